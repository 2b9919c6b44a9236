//! Moves the rows of one source through a plan into one output.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Schema, SchemaRef};

use super::{Monitor, ordered};
use crate::columns::time::DayOrderEvidence;
use crate::error::Result;
use crate::formats::{
    CHUNK_ROWS, Chunk, Format, Location, OutputOptions, Request, Source, Verbatim, Writer,
    create_sink,
};
use crate::pipeline::{Plan, Tally, assemble};
use crate::steps::support::Keep;

/// What the encoded chunks that wait for their turn may take, in all.
const WAITING_BYTES: usize = 256 << 20;

pub struct Transfer<'a> {
    pub plan: &'a Plan,
    pub batch_rows: usize,
    pub options: &'a OutputOptions,
    pub monitor: &'a Monitor,
}

/// Which columns are decoded, and which are encoded.
struct Route {
    request: Request,
    /// Places among the plan's fields.
    encoded: Vec<usize>,
    encoded_schema: SchemaRef,
    day_orders: Vec<DayOrderEvidence>,
}

impl Transfer<'_> {
    pub fn run(
        &self,
        name: &Location,
        source: &dyn Source,
        writer: Writer,
        tally: &mut Tally,
    ) -> Result<()> {
        let (plan, inputs) = (self.plan, self.plan.input.fields().len());
        let verbatim = source.verbatim().filter(|verbatim| self.can_copy(verbatim));
        let route = self.route(source, verbatim.is_some()).map_err(|error| error.in_file(name))?;
        let copied = verbatim.as_ref().map(|verbatim| {
            (
                verbatim,
                plan.written.iter().map(|place| (*place < inputs).then_some(*place)).collect(),
            )
        });
        let sink = create_sink(writer, &plan.output_schema(), self.options, copied)?;

        let chunk_bytes = verbatim.map_or(CHUNK_ROWS, |verbatim| verbatim.largest_group_rows)
            * route.encoded.len()
            * 8;
        let window =
            (WAITING_BYTES / chunk_bytes.max(1)).clamp(2, rayon::current_num_threads() + 2);
        let chunks =
            source.chunks(&route.request)?.map(|chunk| chunk.map_err(|error| error.in_file(name)));
        let work = |chunk: Chunk| {
            let mut tally = Tally::default();
            let mut batches = chunk.batches.map_while(|batch| {
                // The rows after an invalid one are of no use if it stops the run.
                let stopped = !plan.nulls_invalid && tally.findings.invalid_rows > 0;
                (!stopped).then(|| {
                    batch
                        .and_then(|batch| self.enrich(&batch, &route, &mut tally))
                        .map_err(|error| error.in_file(name))
                })
            });
            Ok((sink.encode(&mut batches, chunk.row_group)?, tally))
        };
        ordered::for_each(chunks, window, work, |(append, counted): (_, Tally)| {
            self.monitor.advance(counted.rows);
            tally.append(counted);
            tally.findings.rejections.truncate(1);
            match tally.findings.rejections.first() {
                Some(rejection) if !plan.nulls_invalid => {
                    Err(rejection.clone().into_error().in_file(name))
                }
                _ => append(),
            }
        })?;
        sink.finish()
    }

    fn can_copy(&self, verbatim: &Verbatim) -> bool {
        let new_columns = self
            .plan
            .written
            .iter()
            .filter(|place| **place >= self.plan.input.fields().len())
            .count();
        self.options.format == Format::Parquet
            && self
                .options
                .compression
                .is_none_or(|compression| verbatim.is_compressed_with(compression))
            && verbatim.largest_group_rows.saturating_mul(new_columns * 8) <= WAITING_BYTES / 2
    }

    fn route(&self, source: &dyn Source, copies: bool) -> Result<Route> {
        let (plan, inputs) = (self.plan, self.plan.input.fields().len());
        let encoded: Vec<usize> =
            plan.written.iter().copied().filter(|place| !copies || *place >= inputs).collect();
        let columns = (0..inputs)
            .filter(|place| plan.read.contains(place) || encoded.contains(place))
            .collect();
        let day_orders = plan.settle_day_orders(|column| {
            let preview = Request {
                columns: vec![column],
                batch_rows: 1024,
                whole_row_groups: false,
                is_preview: true,
            };
            let batches = source.chunks(&preview)?.flat_map(Chunk::batches_or_error);
            Ok(batches.map(|batch| batch.map(|batch| Arc::clone(batch.column(0)))))
        })?;
        Ok(Route {
            request: Request {
                columns,
                batch_rows: self.batch_rows,
                whole_row_groups: copies,
                is_preview: false,
            },
            encoded_schema: Arc::new(Schema::new(
                encoded.iter().map(|place| Arc::clone(&plan.fields[*place])).collect::<Vec<_>>(),
            )),
            encoded,
            day_orders,
        })
    }

    fn enrich(&self, batch: &RecordBatch, route: &Route, tally: &mut Tally) -> Result<RecordBatch> {
        let mut columns = vec![None; self.plan.input.fields().len()];
        for (place, array) in route.request.columns.iter().zip(batch.columns()) {
            columns[*place] = Some(Arc::clone(array));
        }
        let (columns, counted) =
            self.plan.enrich(batch.num_rows(), columns, &route.day_orders, Keep::First)?;
        tally.append(counted);
        assemble(&route.encoded_schema, &route.encoded, &columns, batch.num_rows())
    }
}
