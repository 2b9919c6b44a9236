//! Records of constants, of which each lane may have another one.

/// Declares a struct whose fields are all `f64` for one record, or all vectors for eight. Its
/// `gather` makes the vectors from eight records.
macro_rules! lane_record {
    (
        $(#[$struct_doc:meta])*
        pub struct $name:ident { $($(#[$field_doc:meta])* $field:ident,)+ }
    ) => {
        $(#[$struct_doc])*
        #[derive(Clone, Copy, Default)]
        pub struct $name<T = f64> {
            $($(#[$field_doc])* pub $field: T,)+
        }

        impl<S: $crate::simd::Simd> $name<$crate::simd::Lanes<S>> {
            #[inline(always)]
            pub fn gather(simd: S, [a, b, c, d, e, f, g, h]: [&$name; $crate::simd::LANES]) -> Self {
                use $crate::simd::*;
                $name {
                    $($field: Lanes::load_array(
                        simd,
                        [a.$field, b.$field, c.$field, d.$field, e.$field, f.$field, g.$field, h.$field],
                    )),+
                }
            }
        }
    };
}
pub(crate) use lane_record;
