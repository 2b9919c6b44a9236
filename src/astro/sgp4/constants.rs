//! The constants of the sets in a tile of rows, with a lane for each row.

use super::Sgp4Model;
use super::lunisolar::Periodics;
use super::secular::Secular;
use crate::simd::{LANES, TILE_VECTORS};

type LaneArray = [f64; LANES];

/// The constants of the eight rows of one vector. Those of deep space are set only there.
#[derive(Clone, Copy, Default)]
pub struct VectorConstants {
    pub secular: Secular<LaneArray>,
    pub bodies: [Periodics<LaneArray>; 2],
    pub inclination: LaneArray,
    pub inclination_rate: LaneArray,
    /// The address of each lane's model. The models outlive this, so an address names one.
    addresses: [usize; LANES],
}

/// The constants of a tile. Vectors that have the same sets share theirs.
#[derive(Default)]
pub struct TileConstants {
    slots: [VectorConstants; TILE_VECTORS],
    slot_of_vector: [usize; TILE_VECTORS],
}

impl TileConstants {
    /// Takes the constants of `models`, which are at most a tile, unless it has them already.
    pub fn gather(&mut self, models: &[&Sgp4Model]) {
        let mut slot = 0;
        for (vector, models) in models.chunks(LANES).enumerate() {
            let lanes: [&Sgp4Model; LANES] = models
                .try_into()
                .unwrap_or_else(|_| std::array::from_fn(|lane| models[lane.min(models.len() - 1)]));
            let addresses = lanes.map(|model| std::ptr::from_ref(model).addr());
            let differs =
                |own: &VectorConstants| own.addresses.iter().zip(addresses).any(|(a, b)| *a != b);
            if differs(&self.slots[slot]) {
                slot += usize::from(vector > 0);
                self.slots[slot].gather(lanes);
                self.slots[slot].addresses = addresses;
            }
            self.slot_of_vector[vector] = slot;
        }
    }

    #[inline(always)]
    pub fn of_vector(&self, vector: usize) -> &VectorConstants {
        &self.slots[self.slot_of_vector[vector]]
    }
}

impl VectorConstants {
    fn gather(&mut self, models: [&Sgp4Model; LANES]) {
        self.secular.gather(models.map(|model| &model.secular));
        let Some(first) = models[0].deep_space.as_deref() else { return };
        let sets = models.map(|model| model.deep_space.as_deref().unwrap_or(first));
        for (index, body) in self.bodies.iter_mut().enumerate() {
            body.gather(sets.map(|set| &set.periodics[index]));
        }
        self.inclination = sets.map(|set| set.inclination);
        self.inclination_rate = sets.map(|set| set.inclination_rate);
    }
}
