//! Records of constants, of which each lane may have another one.

/// Declares a struct whose fields are all `f64` for one record, or all arrays or vectors for eight.
/// `gather` fills the arrays from eight records, and `load` makes vectors of them.
macro_rules! lane_record {
    (
        $(#[$struct_doc:meta])*
        pub struct $name:ident { $($(#[$field_doc:meta])* $field:ident,)+ }
    ) => {
        $(#[$struct_doc])*
        #[derive(Clone, Copy, Default)]
        #[repr(C, align(32))]
        pub struct $name<T = f64> {
            $($(#[$field_doc])* pub $field: T,)+
        }

        impl $name<[f64; $crate::simd::LANES]> {
            pub fn gather(&mut self, records: [&$name; $crate::simd::LANES]) {
                // Two fields of two records at a time are a pair of loads, shuffles and stores.
                for (pair, [first, second]) in records.as_chunks().0.iter().enumerate() {
                    $(self.$field.as_chunks_mut().0[pair] = [first.$field, second.$field];)+
                }
            }

                        /// Gives the first of `records` to the lanes of `is_first`, and the second to the others.
            #[inline(always)]
            pub fn blend<S: $crate::simd::Simd>(&mut self, simd: S, is_first: fearless_simd::mask64x8<S>, [first, second]: [&$name; 2]) {
                use $crate::simd::*;

                $(self.$field = is_first.select(splat(simd, first.$field), splat(simd, second.$field)).to_array();)+
            }

            #[inline(always)]
            pub fn load<S: $crate::simd::Simd>(&self, simd: S) -> $name<$crate::simd::Lanes<S>> {
                use $crate::simd::*;
                $name { $($field: Lanes::load_array(simd, self.$field)),+ }
            }
        }
    };
}
pub(crate) use lane_record;
