//! One run of a plugin's strategy, and the functions of its [`YurtInner`].
//!
//! # Safety
//! Each function relies on the plugin to keep the ABI: `inner` is that of the call that is under way, and every other
//! pointer is valid, with the length that the header gives it, until the function returns.

use std::{
    ffi::{CString, c_char},
    ptr,
};

use yurt_core::{
    Sense,
    component::{Ending, Halt, Inner, Result, Task},
};

use super::{callbacks, session::Cutoff};
use crate::{
    abi::*,
    ffi::{self, NONE},
    growth,
};

/// What the C form of a task points to. A vector's items stay where they are when the vector is moved.
#[derive(Default)]
struct Store {
    texts: Vec<CString>,
    lists: Vec<Vec<*const c_char>>,
    tables: Vec<Vec<f64>>,
}

impl Store {
    fn text(&mut self, text: &str) -> *const c_char {
        self.texts.push_mut(ffi::c_string(text)).as_ptr()
    }

    fn list<'a>(&mut self, texts: impl Iterator<Item = &'a String>) -> *const *const c_char {
        let list = texts.map(|text| self.text(text)).collect();
        self.lists.push_mut(list).as_ptr()
    }

    fn table<'a>(&mut self, rows: impl Iterator<Item = &'a Vec<f64>>) -> *const f64 {
        self.tables.push_mut(rows.flatten().copied().collect()).as_ptr()
    }

    fn variable(&mut self, variable: &yurt_core::Variable) -> YurtVariable {
        let (labels, properties) =
            variable.choices.as_ref().map_or((&[][..], &[][..]), |one| (&one.labels, &one.properties));
        let values = variable.values.as_deref().unwrap_or_default();
        YurtVariable {
            struct_size: size_of::<YurtVariable>(),
            name: self.text(&variable.name),
            start: variable.start,
            lower: variable.lower,
            upper: variable.upper,
            step: variable.step.unwrap_or(0.0),
            logarithmic: variable.logarithmic,
            periodic: variable.periodic,
            values: values.as_ptr(),
            value_count: values.len(),
            labels: self.list(labels.iter()),
            label_count: labels.len(),
            property_names: self.list(properties.iter().map(|property| &property.0)),
            properties: self.table(properties.iter().map(|property| &property.1)),
            property_count: properties.len(),
        }
    }

    fn constraint(&mut self, constraint: &yurt_core::Constraint) -> YurtConstraint {
        YurtConstraint {
            struct_size: size_of::<YurtConstraint>(),
            name: self.text(&constraint.name),
            unrelaxable: constraint.unrelaxable,
            lower: constraint.lower,
            upper: constraint.upper,
            tolerance: constraint.tolerance,
        }
    }
}

/// The plugin's struct comes first, so that a pointer to it is a pointer to the whole.
#[repr(C)]
struct Session<'a, 'b> {
    raw: YurtInner,
    run: Run<'a, 'b>,
    cutoff: Option<Cutoff>,
}

struct Run<'a, 'b> {
    inner: &'a mut Inner<'b>,
    task: &'a Task,
    /// The texts of the last record and of the last ending that the plugin was given.
    record_texts: Store,
    ending_texts: Store,
}

/// Calls a strategy's `function` on `task`. What ended the call on the host's side counts, whatever it returns.
pub(super) fn call(
    task: &Task,
    inner: &mut Inner<'_>,
    function: impl FnOnce(*mut YurtInner, *mut YurtEnding) -> YurtError,
) -> Result<Ending> {
    let (problem, mut store) = (&task.problem, Store::default());
    let variables = Vec::from_iter(problem.variables.iter().map(|variable| store.variable(variable)));
    let constraints =
        Vec::from_iter(problem.constraints.iter().map(|constraint| store.constraint(constraint)));
    let variable_list = Vec::from_iter(variables.iter().map(ptr::from_ref));
    let constraint_list = Vec::from_iter(constraints.iter().map(ptr::from_ref));
    let raw_task = YurtTask {
        struct_size: size_of::<YurtTask>(),
        variables: variable_list.as_ptr(),
        variable_count: variables.len(),
        constraints: constraint_list.as_ptr(),
        constraint_count: constraints.len(),
        other_starts: store.table(problem.other_starts.iter()),
        other_start_count: problem.other_starts.len(),
        maximize: problem.sense == Sense::Maximize,
        budgeted: task.budgeted,
        allowance: task.allowance.unwrap_or(NONE),
        workers: task.workers,
    };
    let raw = YurtInner {
        struct_size: size_of::<YurtInner>(),
        task: &raw_task,
        point_count: inner.known().len(),
        record: Some(record),
        solve: Some(solve),
        evaluate: Some(evaluate),
        stop: Some(stop),
        random: Some(random),
        publish: Some(publish),
        log: Some(callbacks::log),
    };
    let run = Run { inner, task, record_texts: Store::default(), ending_texts: Store::default() };
    let mut session = Session { raw, run, cutoff: None };
    let mut ending = YurtEnding { struct_size: size_of::<YurtEnding>(), best: NONE, ..Default::default() };
    let error = function((&raw mut session).cast(), &mut ending);
    // SAFETY: a plugin's texts last until its next call, and the host's own as long as the session.
    unsafe {
        Cutoff::conclude(session.cutoff.take(), error)?;
        let code = if ending.code.is_null() { c"converged".as_ptr() } else { ending.code };
        callbacks::reason(code, ending.message).map(Ending::new)
    }
}

/// Runs the body of a function, unless the call has ended.
unsafe fn serve(inner: *const YurtInner, action: impl FnOnce(&mut Run<'_, '_>) -> Result<()>) -> YurtError {
    // SAFETY: the struct is the head of a live session, whose other fields the plugin cannot see.
    let Session { raw, run, cutoff } = unsafe { &mut *inner.cast::<Session<'_, '_>>().cast_mut() };
    let error = Cutoff::guard(cutoff, || action(run));
    raw.point_count = run.inner.known().len();
    error
}

unsafe extern "C" fn record(inner: *mut YurtInner, index: usize, raw: *mut YurtRecord) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        serve(inner, |run| {
            let known = run.inner.known().len();
            if index >= known {
                return Err(Halt::fault(format!("it named point {index} of {known}")));
            }
            let (record, texts) = (run.inner.record(index), &mut run.record_texts);
            let values = record.reply.values.as_ref();
            *texts = Store::default();
            growth::update(raw, |raw| {
                *raw = YurtRecord {
                    struct_size: raw.struct_size,
                    number: record.call.number,
                    source: texts.text(&record.call.source),
                    x: record.call.x.as_ptr(),
                    failure: values.err().map_or(ptr::null(), |cause| texts.text(cause)),
                    objective: record.objective(),
                    constraints: values.map_or(ptr::null(), |values| values.constraints.as_ptr()),
                    feasible: record.feasible,
                    admissible: record.admissible,
                    counted: record.reply.counted,
                    violation: record.violation,
                };
            });
            Ok(())
        })
    }
}

/// The strategy's own `task`, with the changes of its `request`.
unsafe fn changed(task: &Task, request: &YurtRequest) -> Task {
    let mut task = task.clone();
    let problem = &mut task.problem;
    let (variables, constraints) = (problem.variables.len(), problem.constraints.len());
    // SAFETY: the module's contract. An array that is null is read as an empty one, and so changes nothing.
    unsafe {
        let [start, lower, upper] =
            [request.start, request.lower, request.upper].map(|x| ffi::slice(x, variables));
        for (index, variable) in problem.variables.iter_mut().enumerate() {
            let or = |given: &[f64], own: f64| given.get(index).copied().unwrap_or(own);
            (variable.start, variable.lower, variable.upper) =
                (or(start, variable.start), or(lower, variable.lower), or(upper, variable.upper));
        }
        let [lower, upper, tolerance] = [request.lower_limits, request.upper_limits, request.tolerances]
            .map(|x| ffi::slice(x, constraints));
        for (index, constraint) in problem.constraints.iter_mut().enumerate() {
            let or = |given: &[f64], own: f64| given.get(index).copied().unwrap_or(own);
            (constraint.lower, constraint.upper, constraint.tolerance) = (
                or(lower, constraint.lower),
                or(upper, constraint.upper),
                or(tolerance, constraint.tolerance),
            );
        }
        if !start.is_empty() {
            let others = ffi::slice(request.other_starts, request.other_start_count * variables);
            problem.other_starts = others.chunks(variables).map(<[f64]>::to_vec).collect();
        }
    }
    task.allowance = request.has_allowance.then_some(request.allowance);
    task.budgeted &= !request.local;
    task
}

unsafe extern "C" fn solve(
    inner: *mut YurtInner,
    request: *const YurtRequest,
    raw: *mut YurtEnding,
) -> YurtError {
    // SAFETY: the module's contract.
    unsafe {
        serve(inner, |run| {
            let request = if request.is_null() { YurtRequest::default() } else { growth::read(request) };
            let (ending, texts) = (run.inner.solve(&changed(run.task, &request))?, &mut run.ending_texts);
            *texts = Store::default();
            growth::update(raw, |raw| {
                (raw.code, raw.message) =
                    (texts.text(ending.reason.code.as_str()), texts.text(&ending.reason.message));
                raw.best = ending.best.unwrap_or(NONE);
            });
            Ok(())
        })
    }
}

unsafe extern "C" fn evaluate(
    inner: *mut YurtInner,
    points: *const f64,
    count: usize,
    indices: *mut usize,
) -> YurtError {
    // SAFETY: the module's contract. The points are copied first, since they may lie in a record.
    unsafe {
        (0..count).for_each(|position| *indices.add(position) = NONE);
        serve(inner, |run| {
            let (length, mut pool) = (run.task.problem.variables.len(), Vec::new());
            let points = ffi::unflatten(ffi::slice(points, count * length), length, &mut pool);
            for (position, index) in run.inner.evaluate(points)?.into_iter().enumerate() {
                *indices.add(position) = index.unwrap_or(NONE);
            }
            Ok(())
        })
    }
}

unsafe extern "C" fn stop(inner: *mut YurtInner, code: *const c_char, message: *const c_char) -> YurtError {
    // SAFETY: the module's contract.
    unsafe { serve(inner, |_| Err(callbacks::reason(code, message)?.into())) }
}

unsafe extern "C" fn random(inner: *mut YurtInner) -> u64 {
    // SAFETY: as in `serve`. The stream goes on after the call has ended, as a context's does.
    unsafe { (*inner.cast::<Session<'_, '_>>()).run.inner.random() }
}

unsafe extern "C" fn publish(inner: *mut YurtInner, name: *const c_char, value: f64) {
    // SAFETY: the module's contract.
    unsafe {
        serve(inner, |run| {
            run.inner.publish(&ffi::text(name).unwrap_or_default(), value);
            Ok(())
        });
    }
}
