//! Records of constants, of which each lane may have another one.

use super::*;

/// The numbers of a record in groups of eight, padded with zeros.
pub type PackedRecord<const GROUPS: usize> = [[f64; LANES]; GROUPS];

/// Returns a vector for each number of a record, whose lanes come from the eight `records`.
#[inline(always)]
pub fn gather_records<S: Simd, const GROUPS: usize>(
    simd: S,
    records: [&PackedRecord<GROUPS>; LANES],
) -> [[Lanes<S>; LANES]; GROUPS] {
    let mut groups = [[splat(simd, 0.0); LANES]; GROUPS];
    for (index, group) in groups.iter_mut().enumerate() {
        for (vector, record) in group.iter_mut().zip(records) {
            *vector = Lanes::load_array(simd, record[index]);
        }
        *group = transpose(*group);
    }
    groups
}

/// Declares a struct whose fields are all `f64` for one record, or all vectors for eight, and the
/// type of its packed form. `pack` makes that form, and `gather` makes vectors from eight of them.
macro_rules! lane_record {
    (
        $(#[$struct_doc:meta])*
        pub struct $name:ident, packed as $packed:ident { $($(#[$field_doc:meta])* $field:ident,)+ }
    ) => {
        $(#[$struct_doc])*
        #[derive(Clone, Copy, Default)]
        pub struct $name<T = f64> {
            $($(#[$field_doc])* pub $field: T,)+
        }

        pub type $packed = $crate::simd::PackedRecord<
            { [$(stringify!($field)),+].len().div_ceil($crate::simd::LANES) },
        >;

        impl $name {
            pub fn pack(&self) -> $packed {
                let (numbers, mut packed) = ([$(self.$field),+], <$packed>::default());
                packed.as_flattened_mut()[..numbers.len()].copy_from_slice(&numbers);
                packed
            }
        }

        impl<S: $crate::simd::Simd> $name<$crate::simd::Lanes<S>> {
            #[inline(always)]
            pub fn gather(simd: S, records: [&$packed; $crate::simd::LANES]) -> Self {
                let groups = $crate::simd::gather_records(simd, records);
                let [$($field,)+ ..] = *groups.as_flattened() else {
                    unreachable!("the groups have room for every field")
                };
                $name { $($field),+ }
            }
        }
    };
}
pub(crate) use lane_record;
