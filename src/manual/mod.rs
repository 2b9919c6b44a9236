//! The declarations of keys and steps, set out for people and for editors.

mod markdown;
mod schema;

pub use markdown::{reference_page, step_list, step_text};
pub use schema::json_schema;
