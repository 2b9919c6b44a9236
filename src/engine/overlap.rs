//! Keeps the writing of a Parquet copy going from the start of a run to its end.

use std::ops::Range;
use std::sync::Arc;

use super::content::Content;
use super::feed::Member;
use crate::error::Result;
use crate::formats::{Append, Chunk, RowGroup};

pub enum Task {
    Enrich(Chunk),
    WriteAhead(RowGroup),
}

/// Threads can hardly share the writing, so it starts on the first chunk's copied
/// columns instead of waiting for its new ones.
pub fn with_head_start<F: Clone + Send>(
    chunks: impl Iterator<Item = Result<(F, Chunk)>> + Send,
    is_allowed: bool,
) -> impl Iterator<Item = Result<(F, Task)>> + Send {
    chunks.enumerate().flat_map(move |(number, next)| {
        let first = next.as_ref().ok().filter(|_| is_allowed && number == 0);
        let ahead = first.and_then(|(from, chunk)| {
            Some(Ok((from.clone(), Task::WriteAhead(chunk.row_group.clone()?))))
        });
        ahead.into_iter().chain([next.map(|(from, chunk)| (from, Task::Enrich(chunk)))])
    })
}

/// The bytes of an input file that a chunk is made from.
pub struct Span(Option<(Arc<Content>, Range<usize>)>);

impl Span {
    /// Hashes them, now that they are about to be read anyway.
    pub fn visit(member: &Member, chunk: &Chunk) -> Span {
        let span = member.content.clone().zip(chunk.row_group.as_ref().map(RowGroup::span));
        Span(span.inspect(|(content, bytes)| content.visit(bytes)))
    }

    /// Leaves their unmapping to a thread that is not writing.
    pub fn release_after(self, append: Append) -> Append {
        let Some((content, bytes)) = self.0 else { return append };
        Box::new(move || append().inspect(|()| rayon::spawn(move || content.file.release(bytes))))
    }
}
