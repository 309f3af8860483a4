//! The keywords that choose a variant of MADS, as changes to a preset.

use yurt_core::Variable;

use super::{
    grammar::{Entry, word},
    keywords::OTHER_METHODS,
    outputs::Outputs,
    parameters::{Parameters, flag},
    vector,
};
use crate::{AlgorithmSource, Result, algorithm::type_of, text, yaml::Node};

pub(super) struct Translation {
    /// The `algorithm` of a problem file.
    pub node: Node,
    /// The changes to its `gmesh`, as paths and values.
    pub step_settings: Vec<(&'static str, Node)>,
    /// The budget, if the run only samples.
    pub sample_size: Option<usize>,
}

pub(super) fn read(
    parameters: &mut Parameters,
    variables: &[Variable],
    outputs: &Outputs,
) -> Result<Translation> {
    let is_pip = parameters.flag("MADSPIP_OPTIMIZATION")? == Some(true);
    let disabled: Vec<String> = parameters.take_all("DISABLE").iter().map(Entry::phrase).collect();
    let is_disabled = |feature: &str| disabled.iter().any(|phrase| phrase.contains(feature));
    let models =
        parameters.value("QUAD_MODEL_SEARCH", wants_models)?.or(is_disabled("MODELS").then_some(false));
    // Coordinate search is a poll alone, so it has only the searches that the file asks for.
    let is_coordinate = parameters.flag("CS_OPTIMIZATION")? == Some(true);
    let method = other_method(parameters)?;
    let is_simplex = matches!(method, Some(("NM_OPTIMIZATION", _)));
    let unless_wished = (is_coordinate || is_simplex).then_some(false);
    let models = models.or(unless_wished);
    // `auto` leans on its models, so without them NOMAD's own method is the better match.
    let base = match (is_pip, models) {
        (true, Some(false)) => "mads-pip",
        (true, _) => "mads-pip-qms",
        (false, Some(false)) => "mads-pb",
        (false, _) if is_coordinate || is_simplex => "mads-pb-qms",
        (false, _) => "auto",
    };
    if let Some((name, keyword)) = method {
        let search = if is_simplex { " with the search `nelder_mead`" } else { "" };
        parameters.notice(
            &keyword,
            format!("yurt lacks the method of {name}, and runs its nearest: `{base}`{search}"),
        );
    }
    let step_settings = step_settings(parameters, variables)?;
    let stops_on_size = step_settings.iter().any(|(path, _)| path.starts_with("step.min_"));
    let sample_size = sample_size(parameters, outputs)?;
    let search = match sample_size {
        // The start is one of the points.
        Some(size) => Some(Node::list([latin_hypercube(size - 1, 0)])),
        None => {
            let wishes = [
                ("speculative", parameters.flag("SPECULATIVE_SEARCH")?.or(unless_wished)),
                ("quadratic_model", models),
                ("nelder_mead", parameters.flag("NM_SEARCH")?.max(is_simplex.then_some(true))),
                ("restart", stops_on_size.then_some(false)),
            ];
            searches(base, &wishes, sampling(parameters, outputs))?
        }
    };
    let ordering = ordering(parameters)?.or(is_disabled("EVAL_SORT").then_some("none"));
    let mut set = step_settings.clone();
    if base == "auto" && sample_size.is_none() && set.iter().any(|(path, _)| *path == "step.initial_frame") {
        set.push(("search.trust_region.from_frame", Node::plain(true)));
    }
    let changes = Node::map_of_given([
        ("directions", directions(parameters, is_coordinate)?),
        (
            "constraints",
            if is_pip { Some(pip(parameters)?) } else { progressive_barrier(parameters, outputs)? },
        ),
        ("search", search),
        ("ordering", ordering.map(Node::from)),
        ("set", (!set.is_empty()).then(|| Node::map(set))),
    ]);
    let node = match changes.entries()? {
        [] => base.into(),
        changes => Node::map([("extends".into(), base.into())].into_iter().chain(changes.iter().cloned())),
    };
    Ok(Translation { node, step_settings, sample_size })
}

/// `LH_EVAL`. The `fronts` strategy would optimize in place of the sample that it asks for.
fn sample_size(parameters: &mut Parameters, outputs: &Outputs) -> Result<Option<usize>> {
    let size = |node: &Node| match node.count::<usize>()? {
        1.. if outputs.has_front() => Err(node
            .error("LH_EVAL cannot go with several OBJ")
            .hint("to sample, keep one OBJ and make the others EXTRA_O; for a front, give MAX_BB_EVAL")),
        size => Ok(size),
    };
    Ok(parameters.value("LH_EVAL", size)?.filter(|&size| size > 0))
}

/// `LH_SEARCH`. On a front each short descent would spend its calls on a new sample.
fn sampling(parameters: &mut Parameters, outputs: &Outputs) -> Option<Entry> {
    let entry = parameters.take("LH_SEARCH")?;
    if outputs.has_front() {
        parameters.notice(&entry.keyword, "LH_SEARCH has no effect: a front begins with a sample of its own");
        return None;
    }
    Some(entry)
}

/// The keyword that selects one of NOMAD's other methods, if any does, by name and as it stands in the file.
fn other_method(parameters: &mut Parameters) -> Result<Option<(&'static str, Node)>> {
    let mut chosen = None;
    for name in OTHER_METHODS.split_whitespace() {
        let keyword = parameters.keyword(name);
        if parameters.flag(name)? == Some(true) {
            chosen = chosen.or(keyword.map(|keyword| (name, keyword)));
        }
    }
    Ok(chosen)
}

/// A component with the settings that the keywords in `settings` give.
fn component(parameters: &mut Parameters, name: &str, settings: &[(&str, &str)]) -> Result<Node> {
    let mut component = Node::map([("type", name.into())]);
    for (keyword, setting) in settings {
        let number = |token: &Node| Ok((token.number()?, token.place().clone()));
        if let Some((number, place)) =
            parameters.value(keyword, number)?.filter(|(number, _)| number.is_finite())
        {
            component = component.with(*setting, Node::from(number).at(&place));
        }
    }
    Ok(component)
}

fn pip(parameters: &mut Parameters) -> Result<Node> {
    let settings = [
        ("MADSPIP_OPTIMIZATION_BRHOBETA_RHO", "b_rho"),
        ("MADSPIP_OPTIMIZATION_SWITCH_FEASIBILITY_THRESHOLD", "interior_margin"),
    ];
    component(parameters, "pip", &settings)
}

/// The progressive barrier, if the file has a setting of it or an output of type `PEB`.
fn progressive_barrier(parameters: &mut Parameters, outputs: &Outputs) -> Result<Option<Node>> {
    let mut barrier = component(parameters, "progressive_barrier", &[("H_MAX_0", "h_max"), ("RHO", "rho")])?;
    if let Some(rho) = barrier.get("rho").filter(|rho| rho.number().is_ok_and(|rho| rho < 0.0)) {
        parameters.notice(rho, "a negative RHO has no effect: the feasible incumbent gets the full poll");
        barrier = barrier.without("rho");
    }
    let to_extreme = outputs.progressive_to_extreme();
    if to_extreme.contains(&true) {
        let each = || Node::list(to_extreme.iter().map(Node::plain));
        barrier =
            barrier.with("to_extreme", if to_extreme.contains(&false) { each() } else { Node::plain(true) });
    }
    Ok((barrier.entries()?.len() > 1).then_some(barrier))
}

fn latin_hypercube(initial: usize, per_iteration: usize) -> Node {
    let sizes = [("initial", Node::plain(initial)), ("per_iteration", Node::plain(per_iteration))];
    Node::map([("type", "latin_hypercube".into())].into_iter().chain(sizes))
}

/// NOMAD 3 names the kind of model in place of `yes`.
fn wants_models(token: &Node) -> Result<bool> {
    if ["QUADRATIC", "SGTELIB"].contains(&&*word(token).to_uppercase()) { Ok(true) } else { flag(token) }
}

/// The searches of `base` with those that are wished on or off and that of `LH_SEARCH`, if that changes them.
fn searches(base: &str, wishes: &[(&str, Option<bool>)], sampling: Option<Entry>) -> Result<Option<Node>> {
    let mut searches = AlgorithmSource::named(base).flattened()?.items_of("search").to_vec();
    let before = Node::list(searches.clone()).to_flow();
    for &(name, wish) in wishes {
        match wish {
            Some(false) => searches.retain(|search| type_of(search) != name),
            Some(true) if searches.iter().all(|search| type_of(search) != name) => {
                searches.push(Node::map([("type", name.into())]));
            }
            _ => {}
        }
    }
    if let Some(entry) = sampling {
        let [initial, per_iteration] = &entry.values[..] else {
            let message = "LH_SEARCH takes two counts: the points at the start, and in each iteration";
            return Err(entry.keyword.error(message));
        };
        searches.retain(|search| type_of(search) != "latin_hypercube");
        let sizes = (initial.count()?, per_iteration.count()?);
        if sizes != (0, 0) {
            searches.insert(0, latin_hypercube(sizes.0, sizes.1).all_at(entry.keyword.place()));
        }
    }
    let searches = Node::list(searches);
    Ok((searches.to_flow() != before).then_some(searches))
}

fn ordering(parameters: &mut Parameters) -> Result<Option<&'static str>> {
    let Some(entry) = parameters.take("EVAL_QUEUE_SORT") else { return Ok(None) };
    let choices = [
        ("QUADRATIC_MODEL", (Some("model"), None)),
        ("DIR_LAST_SUCCESS", (Some("last_success"), None)),
        ("LEXICOGRAPHICAL", (Some("lexicographic"), None)),
        ("RANDOM", (Some("random"), None)),
        ("SURROGATE", (None, Some("yurt does not call a surrogate, and keeps its own order"))),
    ];
    let (ordering, remark) = entry.value()?.choice("order", &choices)?;
    if let Some(remark) = remark {
        parameters.notice(&entry.keyword, format!("EVAL_QUEUE_SORT {}: {remark}", entry.phrase()));
    }
    Ok(ordering)
}

fn directions(parameters: &mut Parameters, is_coordinate: bool) -> Result<Option<Node>> {
    let ortho = |count: &str| Node::map([("type", "ortho_mads".into()), ("count", count.into())]);
    let mut directions: Vec<Node> = Vec::new();
    for entry in parameters.take_all("DIRECTION_TYPE") {
        let phrase = entry.phrase();
        let (chosen, stand_in) = match &phrase.split(' ').collect::<Vec<_>>()[..] {
            ["ORTHO", "2N"] => (ortho("2n"), None),
            ["ORTHO", "N+1", "NEG"] => (ortho("n+1"), None),
            ["ORTHO"] | ["ORTHO", "N+1"] | ["ORTHO", "N+1", "QUAD"] => ("ortho_quad".into(), None),
            ["SINGLE"] | ["ORTHO" | "LT", "1"] => ("single".into(), None),
            ["DOUBLE"] | ["ORTHO" | "LT", "2"] => {
                (Node::map([("type", "single".into()), ("opposite", Node::plain(true))]), None)
            }
            ["CS"] | ["GPS"] | ["GPS", "2N"] | ["GPS", "2N", "STATIC"] => ("coordinate".into(), None),
            ["GPS", ..] => ("coordinate".into(), Some("CS")),
            ["LT"] | ["LT", "2N"] => (ortho("2n"), Some("ORTHO 2N")),
            ["ORTHO", "N+1", "UNI"] | ["N+1", "UNI"] | ["LT", "N+1"] => (ortho("n+1"), Some("ORTHO N+1 NEG")),
            _ => {
                let valid =
                    ["ORTHO 2N", "ORTHO N+1 NEG", "ORTHO N+1 QUAD", "N+1 UNI", "SINGLE", "DOUBLE", "CS"];
                return Err(Node::from(&*phrase)
                    .at(entry.values[0].place())
                    .unknown("DIRECTION_TYPE", valid));
            }
        };
        if let Some(stand_in) = stand_in {
            parameters.notice(
                &entry.keyword,
                format!("DIRECTION_TYPE {} is run as {stand_in}", text::excerpt(&phrase)),
            );
        }
        if directions.iter().all(|earlier| earlier.to_flow() != chosen.to_flow()) {
            directions.push(chosen);
        }
    }
    if is_coordinate {
        directions = vec!["coordinate".into()];
    }
    Ok((!directions.is_empty()).then(|| Node::list(directions)))
}

fn step_settings(parameters: &mut Parameters, variables: &[Variable]) -> Result<Vec<(&'static str, Node)>> {
    let initial_frame = match sizes(parameters, "INITIAL_FRAME_SIZE", variables, 1.0)? {
        None => sizes(parameters, "INITIAL_MESH_SIZE", variables, (variables.len() as f64).sqrt())?,
        given => given,
    };
    let sizes = [
        ("step.initial_frame", initial_frame),
        ("step.min_mesh", sizes(parameters, "MIN_MESH_SIZE", variables, 1.0)?),
        ("step.min_frame", sizes(parameters, "MIN_FRAME_SIZE", variables, 1.0)?),
    ];
    let has_sizes = sizes.iter().any(|(_, size)| size.is_some());
    let others = [
        ("step.anisotropic", parameters.flag("ANISOTROPIC_MESH")?.map(Node::plain)),
        ("step.opportunistic", parameters.flag("EVAL_OPPORTUNISTIC")?.map(Node::plain)),
        // The sizes are in the user's units.
        ("scaling", has_sizes.then(|| Node::plain(false))),
    ];
    Ok(sizes.into_iter().chain(others).filter_map(|(key, value)| Some((key, value?))).collect())
}

/// The sizes under `keyword`, each times `factor`: one number if they are all the same, and otherwise a list.
fn sizes(
    parameters: &mut Parameters,
    keyword: &str,
    variables: &[Variable],
    factor: f64,
) -> Result<Option<Node>> {
    let tokens = vector::read(parameters, keyword, variables.len())?;
    let size = |(token, variable): (&Option<Node>, &Variable)| {
        let Some(token) = token else { return Ok(None) };
        let size = match word(token).strip_prefix(['r', 'R']) {
            Some(share) => Node::from(share).at(token.place()).number()? * (variable.upper - variable.lower),
            None => token.number()?,
        };
        match size * factor {
            0.0 => Ok(None),
            size if size > 0.0 && size.is_finite() => Ok(Some(size)),
            _ => Err(token.expected("a size above 0, or a share of two bounds' range such as `r0.1`")),
        }
    };
    let sizes: Vec<Option<f64>> = tokens.iter().zip(variables).map(size).collect::<Result<_>>()?;
    if sizes.iter().all(|size| *size == sizes[0]) {
        return Ok(sizes[0].map(Node::from));
    }
    Ok(Some(Node::list(sizes.into_iter().map(|size| size.map_or(Node::plain("null"), Node::from)))))
}
