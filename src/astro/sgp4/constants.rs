//! The constants of the sets in a tile of rows, with a lane for each row.

use super::Sgp4Model;
use super::lunisolar::Periodics;
use super::secular::Secular;
use crate::simd::*;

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

    /// Returns the constants of each vector.
    pub fn vectors(&self) -> [&VectorConstants; TILE_VECTORS] {
        self.slot_of_vector.map(|slot| &self.slots[slot])
    }
}

impl VectorConstants {
    /// Prepares eight sets near Earth once, for a table that has them in this order again and again.
    pub fn new(models: [&Sgp4Model; LANES]) -> VectorConstants {
        let mut constants = VectorConstants::default();
        constants.gather(models);
        constants
    }

    fn gather(&mut self, models: [&Sgp4Model; LANES]) {
        let Some(first) = models[0].deep_space.as_deref() else {
            return self.secular.gather(models.map(|model| &model.secular));
        };
        let sets = models.map(|model| model.deep_space.as_deref().unwrap_or(first));
        let is_first = models.map(|model| f64::from(std::ptr::eq(model, models[0])));
        // Rows are grouped by satellite, so a vector seldom has more than two.
        if models
            .iter()
            .zip(is_first)
            .all(|(model, is_first)| is_first == 1.0 || std::ptr::eq(*model, models[LANES - 1]))
        {
            vectorized!(|simd| {
                let is_first = Lanes::load_array(simd, is_first).simd_eq(1.0);
                self.secular.blend(
                    simd,
                    is_first,
                    [&models[0].secular, &models[LANES - 1].secular],
                );
                for (index, body) in self.bodies.iter_mut().enumerate() {
                    body.blend(
                        simd,
                        is_first,
                        [&first.periodics[index], &sets[LANES - 1].periodics[index]],
                    );
                }
            });
        } else {
            self.secular.gather(models.map(|model| &model.secular));
            for (index, body) in self.bodies.iter_mut().enumerate() {
                body.gather(sets.map(|set| &set.periodics[index]));
            }
        }

        self.inclination = sets.map(|set| set.inclination);
        self.inclination_rate = sets.map(|set| set.inclination_rate);
    }
}
