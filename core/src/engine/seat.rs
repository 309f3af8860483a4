use std::sync::Arc;

use rand_chacha::{ChaCha8Rng, rand_core::SeedableRng};

use crate::component::Kind;

/// A component's place in a run. It is empty while the component is being called, which lets the component
/// borrow all the rest of the run.
pub(super) struct Seat<T: ?Sized> {
    pub component: Option<Box<T>>,
    /// The index of its [`Identity`].
    pub identity: usize,
}

/// What the run keeps for a component.
pub(super) struct Identity {
    pub name: Arc<str>,
    pub random: ChaCha8Rng,
}

impl<T: ?Sized> Seat<T> {
    /// Seats the `entry`-th component of its kind. Its stream depends on its place and not on its name, so a
    /// component draws the same numbers linked or loaded, and whatever the other kinds hold.
    pub fn new(
        identities: &mut Vec<Identity>,
        seed: u64,
        (kind, entry): (Kind, usize),
        name: String,
        component: Box<T>,
    ) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream((kind as u64) << 32 | entry as u64);
        identities.push(Identity { name: name.into(), random });
        Self { component: Some(component), identity: identities.len() - 1 }
    }
}
