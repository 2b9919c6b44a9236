//! Encodes the messages and the footer of Arrow IPC as bytes.

use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions, make_array};
use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_ipc::convert::IpcSchemaEncoder;
use arrow_ipc::writer::{
    DictionaryTracker, EncodedData, IpcDataGenerator, IpcWriteOptions, StreamEncoder, write_message,
};
use arrow_ipc::{self as ipc, Block, MetadataVersion};
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};
use flatbuffers::FlatBufferBuilder;

use super::FILE_MAGIC;
use super::dictionaries::{DictionaryValues, with_keys_only};

/// The bytes of one message, in pieces. The first piece holds the IPC continuation marker and the
/// header's length.
pub type EncodedMessage = Vec<Buffer>;

/// Encodes the messages of one table.
pub struct MessageEncoder {
    options: IpcWriteOptions,
    /// The table's schema, with each dictionary type replaced by the type of its keys.
    keys_schema: SchemaRef,
    batches: StreamEncoder,
}

impl MessageEncoder {
    pub fn new(schema: &Schema, options: IpcWriteOptions) -> Result<MessageEncoder, ArrowError> {
        let fields = schema
            .fields()
            .iter()
            .map(|field| Field::new("", with_keys_only(field.data_type()), true));
        let keys_schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let mut batches = StreamEncoder::try_new_with_options(&keys_schema, options.clone())?;
        // The encoder emits `keys_schema` before its first batch. An empty batch discards it.
        batches.encode(&RecordBatch::new_empty(Arc::clone(&keys_schema)))?;
        Ok(MessageEncoder { options, keys_schema, batches })
    }

    /// Encodes the schema message, which comes before all others.
    pub fn schema(&self, schema: &Schema) -> Result<EncodedMessage, ArrowError> {
        self.frame_message(IpcDataGenerator::default().schema_to_bytes_with_dictionary_tracker(
            schema,
            &mut DictionaryTracker::new(false),
            &self.options,
        ))
    }

    /// Encodes a batch in which each dictionary array has been replaced by its keys. The data are
    /// not copied unless they are compressed.
    pub fn batch(
        &mut self,
        columns: Vec<ArrayData>,
        rows: usize,
    ) -> Result<EncodedMessage, ArrowError> {
        let columns = columns.into_iter().map(make_array).collect();
        let options =
            RecordBatchOptions::new().with_row_count(Some(rows)).with_match_field_names(false);
        let schema = Arc::clone(&self.keys_schema);
        self.batches.encode(&RecordBatch::try_new_with_options(schema, columns, &options)?)
    }

    /// Encodes a dictionary, which is a batch of one column under a header of its own.
    pub fn dictionary(&self, (id, values): DictionaryValues) -> Result<EncodedMessage, ArrowError> {
        let (_, mut encoded) = IpcDataGenerator::default().encode(
            &RecordBatch::try_from_iter([("", make_array(values))])?,
            &mut DictionaryTracker::new(false),
            &self.options,
            &mut Default::default(),
        )?;
        encoded.ipc_message = dictionary_header(id, &encoded.ipc_message)
            .expect("Arrow's encoder writes a whole header for a batch");
        self.frame_message(encoded)
    }

    /// Frames a message: puts the continuation marker and the length before its header, and pads
    /// the header. The body is not copied.
    fn frame_message(&self, mut encoded: EncodedData) -> Result<EncodedMessage, ArrowError> {
        let (mut header, body) = (Vec::new(), std::mem::take(&mut encoded.arrow_data));
        write_message(&mut header, encoded, &self.options)?;
        Ok(vec![Buffer::from_vec(header), Buffer::from_vec(body)])
    }
}

/// Rewrites the header of a record batch as the header of a dictionary batch with this `id`.
/// Returns `None` if `batch_header` is not a complete record batch header.
fn dictionary_header(id: i64, batch_header: &[u8]) -> Option<Vec<u8>> {
    let message = ipc::root_as_message(batch_header).ok()?;
    let batch = message.header_as_record_batch()?;
    let builder = &mut FlatBufferBuilder::new();
    let data = ipc::RecordBatchArgs {
        length: batch.length(),
        nodes: Some(builder.create_vector_from_iter(batch.nodes()?.iter())),
        buffers: Some(builder.create_vector_from_iter(batch.buffers()?.iter())),
        compression: batch.compression().map(|compression| {
            let (codec, method) = (compression.codec(), compression.method());
            ipc::BodyCompression::create(builder, &ipc::BodyCompressionArgs { codec, method })
        }),
        variadicBufferCounts: batch
            .variadicBufferCounts()
            .map(|counts| builder.create_vector_from_iter(counts.iter())),
    };
    let data = Some(ipc::RecordBatch::create(builder, &data));
    let dictionary = ipc::DictionaryBatchArgs { id, data, isDelta: false };
    let header = ipc::MessageArgs {
        version: message.version(),
        header_type: ipc::MessageHeader::DictionaryBatch,
        header: Some(ipc::DictionaryBatch::create(builder, &dictionary).as_union_value()),
        bodyLength: message.bodyLength(),
        custom_metadata: None,
    };
    let root = ipc::Message::create(builder, &header);
    builder.finish(root, None);
    Some(builder.finished_data().to_vec())
}

/// Returns what ends a file: the footer, its length and the magic number.
pub fn encode_footer(schema: &Schema, dictionaries: &[Block], batches: &[Block]) -> Vec<u8> {
    let builder = &mut FlatBufferBuilder::new();
    let mut ids = DictionaryTracker::new(false);
    let mut schema_encoder = IpcSchemaEncoder::new().with_dictionary_tracker(&mut ids);
    let footer = ipc::FooterArgs {
        version: MetadataVersion::V5,
        dictionaries: Some(builder.create_vector(dictionaries)),
        recordBatches: Some(builder.create_vector(batches)),
        schema: Some(schema_encoder.schema_to_fb_offset(builder, schema)),
        custom_metadata: None,
    };
    let root = ipc::Footer::create(builder, &footer);
    builder.finish(root, None);
    let footer = builder.finished_data();
    [footer, &(footer.len() as i32).to_le_bytes(), FILE_MAGIC].concat()
}
