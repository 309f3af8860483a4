//! The functions of a [`YurtContext`].
//!
//! # Safety
//! Each relies on the plugin to keep the ABI: `context` is that of the call that is under way, and every other
//! pointer is valid, with the length that the header gives it, until the function returns.

use std::{ffi::c_char, panic, ptr};

use tracing::Level;
use yurt_core::{
    StopReason,
    component::{Halt, Lead, Poll},
};

use super::{model_callbacks, session::Session};
use crate::{
    abi::*,
    ffi::{self, NONE},
};

/// A context with its functions, and with nothing to show yet.
pub(super) const CONTEXT: YurtContext = YurtContext {
    struct_size: size_of::<YurtContext>(),
    space: ptr::null(),
    point_count: 0,
    points: ptr::null(),
    outputs: ptr::null(),
    candidates: ptr::null(),
    candidate_count: 0,
    centres: ptr::null(),
    centre_count: 0,
    frame: ptr::null(),
    size: 0.0,
    margin: 0.0,
    moved_from: NONE,
    moved_to: NONE,
    direction_entries: 0,
    evaluate: Some(evaluate),
    merit: Some(merit),
    judge: Some(judge),
    accept: Some(accept),
    set_centres: Some(set_centres),
    snap: Some(snap),
    directions: Some(directions),
    order: Some(order),
    suggest_multipliers: Some(suggest_multipliers),
    suggest_frame: Some(suggest_frame),
    answer: Some(answer),
    stop: Some(stop),
    random: Some(random),
    publish: Some(publish),
    log: Some(log),
    lead: Some(lead),
    lead_frame: ptr::null(),
    lead_centre: NONE,
    lead_diagnosis: YURT_NO_DIAGNOSIS,
    fit_models: Some(model_callbacks::fit),
    predict: Some(model_callbacks::predict),
    minimize_models: Some(model_callbacks::minimize),
    raw_output_count: 0,
    raw_outputs: ptr::null(),
    apply_formulas: Some(apply_formulas),
};

unsafe extern "C" fn apply_formulas(
    context: *const YurtContext,
    point: *const f64,
    raw_outputs: *const f64,
    outputs: *mut f64,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        Session::serve(context, |run| {
            if point.is_null() || outputs.is_null() || raw_outputs.is_null() {
                return Err(Halt::fault("it applied formulas to a NULL array, or to no raw outputs"));
            }
            let raw_outputs = ffi::slice(raw_outputs, run.host.history().flat_raw_outputs().0);
            let values = run.host.apply_formulas(ffi::slice(point, run.space.dimension()), raw_outputs);
            let values = values
                .ok_or_else(|| Halt::fault("it applied formulas, but the problem has no raw outputs"))?;
            outputs.copy_from(values.as_ptr(), values.len());
            Ok(())
        })
    }
}

unsafe extern "C" fn evaluate(
    context: *mut YurtContext,
    points: *const f64,
    count: usize,
    indices: *mut usize,
) -> YurtError {
    // SAFETY: the module's contract. The points are copied first, since they may lie in the history.
    unsafe {
        // A plugin that overlooks an error must not find indices that lead outside the history.
        (0..count).for_each(|position| *indices.add(position) = NONE);
        Session::change(context, |run| {
            let dimension = run.space.dimension();
            let points =
                ffi::unflatten(ffi::slice(points, count * dimension), dimension, &mut run.buffers.points);
            for (position, index) in run.host.evaluate(points)?.into_iter().enumerate() {
                *indices.add(position) = index.unwrap_or(NONE);
                run.buffers.has_asked_for_nan |=
                    index.is_none() && points[position].iter().any(|x| x.is_nan());
            }
            Ok(())
        })
    }
}

unsafe extern "C" fn merit(context: *const YurtContext, outputs: *const f64) -> f64 {
    let mut merit = f64::INFINITY;
    // SAFETY: the module's contract.
    unsafe {
        Session::serve(context, |run| {
            merit = run.host.merit(ffi::slice(outputs, run.space.outputs()));
            Ok(())
        });
    }
    merit
}

unsafe extern "C" fn judge(context: *const YurtContext, outputs: *const f64, margin: f64) -> YurtVerdict {
    let mut verdict = YURT_FAILURE;
    // SAFETY: the module's contract.
    unsafe {
        Session::serve(context, |run| {
            verdict = ffi::verdict_code(run.host.judge(ffi::slice(outputs, run.space.outputs()), margin));
            Ok(())
        });
    }
    verdict
}

unsafe extern "C" fn accept(context: *mut YurtContext, point: usize, verdict: YurtVerdict) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        Session::change(context, |run| run.host.accept(point, ffi::verdict(verdict).map_err(Halt::fault)?))
    }
}

unsafe extern "C" fn set_centres(
    context: *mut YurtContext,
    centres: *const usize,
    count: usize,
) -> YurtError {
    // SAFETY: the module's contract. The list is copied first, since it may be part of the one that it replaces.
    unsafe {
        let centres = ffi::slice(centres, count).to_vec();
        Session::change(context, |run| run.host.set_centres(&centres))
    }
}

unsafe extern "C" fn snap(context: *const YurtContext, centre: *const f64, point: *mut f64) {
    // SAFETY: the module's contract. The point is worked on in a copy, since it may be the centre.
    unsafe {
        Session::serve(context, |run| {
            let dimension = run.space.dimension();
            let copy = &mut run.buffers.snapped;
            ffi::slice(point, dimension).clone_into(copy);
            run.host.snap(ffi::slice(centre, dimension), copy);
            point.copy_from(copy.as_ptr(), copy.len());
            Ok(())
        });
    }
}

unsafe extern "C" fn directions(
    context: *mut YurtContext,
    entry: usize,
    centre: usize,
    size: f64,
    directions: *mut *const f64,
    count: *mut usize,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        (*directions, *count) = (ptr::null(), 0);
        Session::change(context, |run| {
            let generated = run.host.directions(entry, Poll::new(centre, size))?;
            ffi::flatten(&generated, &mut run.buffers.directions);
            (*directions, *count) = (run.buffers.directions.as_ptr(), generated.len());
            Ok(())
        })
    }
}

unsafe extern "C" fn order(
    context: *mut YurtContext,
    centre: usize,
    points: *const f64,
    count: usize,
    order: *mut usize,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        (0..count).for_each(|position| *order.add(position) = position);
        Session::change(context, |run| {
            let dimension = run.space.dimension();
            let points =
                ffi::unflatten(ffi::slice(points, count * dimension), dimension, &mut run.buffers.points);
            let sorted = run.host.order(centre, points)?;
            order.copy_from(sorted.as_ptr(), sorted.len());
            Ok(())
        })
    }
}

unsafe extern "C" fn suggest_multipliers(
    context: *mut YurtContext,
    values: *const f64,
    length: usize,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe { Session::serve(context, |run| run.host.suggest_multipliers(ffi::slice(values, length))) }
}

unsafe extern "C" fn suggest_frame(context: *mut YurtContext, frame: *const f64, length: usize) -> YurtError {
    // SAFETY: the module's contract.
    unsafe { Session::serve(context, |run| run.host.suggest_frame(ffi::slice(frame, length))) }
}

unsafe extern "C" fn lead(
    context: *mut YurtContext,
    centre: usize,
    frame: *const f64,
    length: usize,
    diagnosis: YurtDiagnosis,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        Session::serve(context, |run| {
            run.host.lead(Lead::new(centre, ffi::slice(frame, length), ffi::diagnosis(diagnosis)))
        })
    }
}

unsafe extern "C" fn answer(context: *const YurtContext, vector: *const f64, length: usize) -> YurtError {
    // SAFETY: the module's contract, and the length is checked before the vector is read.
    unsafe {
        Session::serve(context, |run| {
            let length = if vector.is_null() { 0 } else { length };
            ffi::check_length("a vector of its answer", length, run.space.dimension())
                .map_err(Halt::fault)?;
            run.buffers.answer.push(ffi::slice(vector, length).to_vec());
            Ok(())
        })
    }
}

unsafe extern "C" fn stop(
    context: *const YurtContext,
    code: *const c_char,
    message: *const c_char,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe { Session::serve(context, |_| Err(reason(code, message)?.into())) }
}

/// The reason to stop that a plugin gives by a `code`, and a `message` that may be null.
pub(super) unsafe fn reason(code: *const c_char, message: *const c_char) -> Result<StopReason, Halt> {
    // SAFETY: the module's contract.
    let (code, message) = unsafe { (ffi::text(code), ffi::text(message)) };
    let code = ffi::stop_code(&code.unwrap_or_default()).map_err(Halt::fault)?;
    Ok(StopReason::new(code, message.unwrap_or("the plugin has nothing more to try".into())))
}

unsafe extern "C" fn random(context: *const YurtContext) -> u64 {
    // SAFETY: the module's contract. The stream goes on after the call has ended, or a plugin that draws until it
    // likes a number would never return.
    unsafe { Session::run(context).host.random() }
}

unsafe extern "C" fn publish(context: *const YurtContext, name: *const c_char, value: f64) {
    // SAFETY: the module's contract.
    unsafe {
        Session::serve(context, |run| {
            run.host.publish(&ffi::text(name).unwrap_or_default(), value);
            Ok(())
        });
    }
}

/// Calls a macro of `tracing`, which needs its level as a constant. A subscriber's panic must not enter the plugin.
macro_rules! at_level {
    ($level:expr, $macro:ident!($($rest:tt)*)) => {
        panic::catch_unwind(|| match $level {
            YURT_LOG_ERROR => tracing::$macro!(target: "yurt::plugin", Level::ERROR $($rest)*),
            YURT_LOG_WARN => tracing::$macro!(target: "yurt::plugin", Level::WARN $($rest)*),
            YURT_LOG_INFO => tracing::$macro!(target: "yurt::plugin", Level::INFO $($rest)*),
            YURT_LOG_DEBUG => tracing::$macro!(target: "yurt::plugin", Level::DEBUG $($rest)*),
            _ => tracing::$macro!(target: "yurt::plugin", Level::TRACE $($rest)*),
        })
        .unwrap_or_default()
    };
}

pub(super) extern "C" fn logs(level: YurtLevel) -> bool {
    at_level!(level, event_enabled!())
}

pub(super) unsafe extern "C" fn log(level: YurtLevel, message: *const c_char) {
    // SAFETY: the module's contract.
    let message = unsafe { ffi::text(message) }.unwrap_or_default();
    at_level!(level, event!(, "{message}"));
}
