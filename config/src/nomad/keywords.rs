//! Every keyword of NOMAD 4, and those of NOMAD 3 that it dropped, by what is done with them.

/// These are read.
const READ: &str = "\
    ADD_SEED_TO_FILE_NAMES ANISOTROPIC_MESH BB_EXE BB_INPUT_TYPE BB_MAX_BLOCK_SIZE BB_OUTPUT_TYPE BB_REDIRECTION
    CACHE_FILE CS_OPTIMIZATION DIMENSION DIRECTION_TYPE DISABLE DISPLAY_ALL_EVAL DISPLAY_DEGREE DISPLAY_FAILED
    DISPLAY_HEADER DISPLAY_INFEASIBLE DISPLAY_STATS DISPLAY_UNSUCCESSFUL DMULTIMADS_OPTIMIZATION
    EVAL_OPPORTUNISTIC EVAL_QUEUE_SORT
    F_TARGET FIXED_VARIABLE GRANULARITY H_MAX_0 H_MIN H_NORM HISTORY_FILE INITIAL_FRAME_SIZE INITIAL_MESH_SIZE
    LH_EVAL LH_SEARCH LOWER_BOUND MADSPIP_OPTIMIZATION MADSPIP_OPTIMIZATION_BRHOBETA_RHO
    MADSPIP_OPTIMIZATION_SWITCH_FEASIBILITY_THRESHOLD MAX_BB_EVAL MAX_BLOCK_EVAL MAX_EVAL MAX_TIME MIN_FRAME_SIZE
    MIN_MESH_SIZE NB_THREADS_PARALLEL_EVAL NM_SEARCH PERIODIC_VARIABLE QUAD_MODEL_SEARCH REJECT_UNKNOWN_PARAMETERS
    RHO SEED SOLUTION_FILE SOLUTION_FILE_FEAS_ONLY SOLUTION_FILE_FINAL SPECULATIVE_SEARCH STATS_FILE STOP_IF_FEASIBLE
    UPPER_BOUND X0 HOT_RESTART_READ_FILES HOT_RESTART_WRITE_FILES MAX_ITERATIONS STOP_IF_PHASE_ONE_SOLUTION
    USE_CACHE_FILE_FOR_RERUN";

/// These select a method of NOMAD's that leaves the problem and the protocol as they are, so another can stand in.
pub(super) const OTHER_METHODS: &str = "\
    NM_OPTIMIZATION ADS_OPTIMIZATION COOP_MADS_OPTIMIZATION PSD_MADS_OPTIMIZATION QP_OPTIMIZATION
    QUAD_MODEL_OPTIMIZATION RANDOM_ALGO_OPTIMIZATION SGTELIB_MODEL_EVAL SSD_MADS_OPTIMIZATION VNS_MADS_OPTIMIZATION";

/// These may stand on several lines, which add up.
const REPEATABLE: &str = "\
    BB_INPUT_TYPE DIRECTION_TYPE DIRECTION_TYPE_SECONDARY_POLL DISABLE FIXED_VARIABLE GRANULARITY
    INITIAL_FRAME_SIZE INITIAL_MESH_SIZE LOWER_BOUND MIN_FRAME_SIZE MIN_MESH_SIZE PERIODIC_VARIABLE SCALING
    UPPER_BOUND VARIABLE_GROUP X0";

/// Earlier spellings, with today's.
const RENAMED: &[(&str, &str)] = &[
    ("BB_MAX_BLOCK_EVAL", "MAX_BLOCK_EVAL"),
    ("INITIAL_POLL_SIZE", "INITIAL_FRAME_SIZE"),
    ("MIN_POLL_SIZE", "MIN_FRAME_SIZE"),
    ("MODEL_SEARCH", "QUAD_MODEL_SEARCH"),
    ("NB_THREADS_OPENMP", "NB_THREADS_PARALLEL_EVAL"),
    ("OPPORTUNISTIC_EVAL", "EVAL_OPPORTUNISTIC"),
    ("SEC_POLL_DIR_TYPE", "DIRECTION_TYPE_SECONDARY_POLL"),
    ("SGTE_COST", "EVAL_SURROGATE_COST"),
    ("SGTE_EXE", "SURROGATE_EXE"),
    ("VNS_SEARCH", "VNS_MADS_SEARCH"),
];

/// These change the problem, the protocol or the method in a way that yurt lacks, unless their value is `no`.
const REFUSED: &[(&str, &str)] = &[
    ("yurt does not look for discontinuities", "DISCO_MADS_OPTIMIZATION"),
    (
        "yurt has no BiMADS; a front needs only several OBJ outputs, and MAX_BB_EVAL is its budget",
        "MULTI_F_BOUNDS MULTI_FORMULATION MULTI_NB_MADS_RUNS MULTI_OVERALL_BB_EVAL MULTI_USE_DELTA_CRIT",
    ),
    (
        "categorical variables need a problem file with `choices`",
        "CAT_GROUP CATADS_OPTIMIZATION CATMADS_OPTIMIZATION NEIGHBORS_EXE",
    ),
    ("yurt does not call a surrogate", "EVAL_SURROGATE_OPTIMIZATION OPT_ONLY_SGTE"),
    ("yurt writes only the point to the input file", "BB_INPUT_INCLUDE_SEED BB_INPUT_INCLUDE_TAG"),
    ("yurt does not read the constraint files of IBEX", "USE_IBEX"),
];

/// These are ignored, and there is something to say about it.
const REMARKS: &[(&str, &str)] = &[
    ("each call has its own folder, below the run folder", "TMP_DIR"),
    ("yurt does not call a surrogate", "EVAL_SURROGATE_COST SURROGATE_EXE SURROGATE_MAX_BLOCK_SIZE"),
    ("the cache file and the run folder hold all that is needed to go on", "HOT_RESTART_FILE"),
    ("to go on with a run, give its folder with --output and add --resume", "HOT_RESTART_ON_USER_INTERRUPT"),
    ("limit the run with MAX_BB_EVAL, MAX_ITERATIONS or MAX_TIME", "MAX_CONSECUTIVE_FAILED_ITERATIONS"),
    ("yurt never evaluates a point twice", "EVAL_USE_CACHE"),
    ("the run folder has these counts", "EVAL_STATS_FILE"),
];

/// These only tune NOMAD's own steps or its display, and are ignored.
const TUNING: &str = "\
    ANISOTROPY_FACTOR ASYNCHRONOUS BB_EVAL_FORMAT CACHE_SAVE_PERIOD CACHE_SEARCH CACHE_SIZE_MAX
    CAT_EXTENDED_POLL_TRIGGER DIRECTION_TYPE_SECONDARY_POLL DISPLAY_MAX_STEP_LEVEL DYNAMIC_SEARCH EPSILON
    EVAL_QUEUE_CLEAR FRAME_CENTER_USE_CACHE HAS_SGTE INF_STR MAX_CACHE_MEMORY MAX_ITERATION_PER_MEGAITERATION
    MAX_SGTE_EVAL MAX_SURROGATE_EVAL_OPTIMIZATION MEGA_SEARCH_POLL MESH_TYPE NOMAD_VERSION OBJ_WIDTH
    OPPORTUNISTIC_LH ORTHO_MESH_REFINE_FREQ POINT_DISPLAY_LIMIT POINT_FORMAT PROBLEM_DIR RANDOM_EVAL_SORT
    RNG_ALT_SEEDING SCALING SEARCH_METHOD_MESH_PROJECTION SET_FILE SET_FILE_NAME SGTE_CACHE_FILE SGTE_EVAL_SORT
    SIMPLE_LINE_SEARCH SIMPLE_MADS_WITH_VNS SNAP_TO_BOUNDS SOL_FORMAT SPECULATIVE_SEARCH_BASE_FACTOR
    SPECULATIVE_SEARCH_MAX SUBPROBLEM_MAX_BB_EVAL SYSTEM_FILE_NAME
    TRIAL_POINT_MAX_ADD_UP UNDEF_STR USER_CALLS_ENABLED USER_SEARCH VARIABLE_GROUP
    CLOSED_BRACE EXTENDED_POLL_ENABLED EXTENDED_POLL_TRIGGER HALTON_SEED INITIAL_MESH_INDEX MESH_COARSENING_EXPONENT
    MESH_REFINING_EXPONENT MESH_UPDATE_BASIS OPEN_BRACE OPPORTUNISTIC_CACHE_SEARCH OPPORTUNISTIC_LUCKY_EVAL
    OPPORTUNISTIC_MIN_EVAL OPPORTUNISTIC_MIN_F_IMPRVMT OPPORTUNISTIC_MIN_NB_SUCCESS POLL_UPDATE_BASIS";

/// So does every other keyword that begins with one of these.
const TUNING_FAMILIES: &str = "\
    COOP_MADS_ DISCO_MADS_ DMULTIMADS_ MODEL_ NM_DELTA_ NM_GAMMA NM_SEARCH_ NM_SIMPLEX_ PSD_MADS_ QP_
    QUAD_MODEL_AND_ QUAD_MODEL_BOX_ QUAD_MODEL_DISPLAY QUAD_MODEL_MAX_ QUAD_MODEL_OPTIMIZATION_ QUAD_MODEL_SEARCH_
    QUAD_MODEL_SLD_ RANDOM_ALGO_ SGTELIB_ SSD_MADS_ VNS_MADS_ VNSMART_";

fn lists(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|keyword| keyword == name)
}

fn reason(table: &[(&'static str, &str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(_, list)| lists(list, name)).map(|(reason, _)| *reason)
}

pub(super) fn is_read(name: &str) -> bool {
    lists(READ, name)
}

pub(super) fn may_repeat(name: &str) -> bool {
    lists(REPEATABLE, name)
}

pub(super) fn new_spelling(name: &str) -> Option<&'static str> {
    RENAMED.iter().find(|(old, _)| *old == name).map(|(_, new)| *new)
}

/// Why a file with this keyword cannot be run.
pub(super) fn refusal(name: &str) -> Option<&'static str> {
    reason(REFUSED, name)
}

/// What to say of this keyword when it is ignored.
pub(super) fn remark(name: &str) -> &'static str {
    let general =
        if is_read(name) { "it has no effect beside the other keywords" } else { "it only tunes NOMAD" };
    reason(REMARKS, name).unwrap_or(general)
}

/// The keywords that have a name of their own, the commonest first.
pub(super) fn all() -> impl Iterator<Item = &'static str> {
    let explained = REFUSED.iter().chain(REMARKS).map(|(_, list)| *list);
    [READ, OTHER_METHODS, TUNING].into_iter().chain(explained).flat_map(str::split_whitespace)
}

pub(super) fn is_known(name: &str) -> bool {
    all().any(|keyword| keyword == name)
        || TUNING_FAMILIES.split_whitespace().any(|start| name.starts_with(start))
}
