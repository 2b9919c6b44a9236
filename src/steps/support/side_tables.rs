//! The files that steps name, such as orbit sources. Each is loaded once for a pipeline, however
//! many steps and plans use it.

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::config::{ConfigNode, Document};
use crate::dataset::{Dataset, InputPath};
use crate::error::{Error, Result};
use crate::locked;
use crate::reference::DataOrigin;
use crate::storage::Storage;

/// What a step has loaded from files.
pub trait SideTable: Any + Send + Sync {
    /// Returns its files, which a run must not write.
    fn dataset(&self) -> &Dataset;

    /// Returns its record for the report and the provenance.
    fn origin(&self) -> &Arc<DataOrigin>;
}

/// The side tables of one pipeline.
pub struct SideTables {
    /// The pipeline, for messages about the keys that say how to read a table.
    pub document: Arc<Document>,
    /// The folder that holds the pipeline.
    folder: PathBuf,
    storage: Storage,
    loaded: Mutex<Vec<LoadedTable>>,
}

struct LoadedTable {
    /// The keys that it was loaded by, as text.
    description: String,
    table: Result<Arc<dyn SideTable>>,
}

impl SideTables {
    pub fn new(document: &Document, folder: &Path, storage: Storage) -> SideTables {
        SideTables {
            document: Arc::new(document.clone()),
            folder: folder.to_owned(),
            storage,
            loaded: Mutex::default(),
        }
    }

    /// Returns the paths in `node`, which is a text or a list of texts.
    pub fn paths(&self, node: &ConfigNode) -> Vec<InputPath> {
        InputPath::from_node(node, &self.folder, &self.storage)
    }

    /// Returns the table that `nodes` describe, and calls `load` unless it has been loaded. After a
    /// failure it returns `None`, and [`SideTables::first_failure`] has the error.
    pub fn get_or_load<T: SideTable>(
        &self,
        nodes: &[&ConfigNode],
        load: impl FnOnce() -> Result<T>,
    ) -> Option<Arc<T>> {
        let describe = |node: &&ConfigNode| {
            format!("{:?} {}", node.base_folder(&self.folder), node.to_canonical_text())
        };
        let description = format!(
            "{} {:?}",
            std::any::type_name::<T>(),
            nodes.iter().map(describe).collect::<Vec<_>>()
        );
        let mut loaded = locked(&self.loaded);
        let index =
            loaded.iter().position(|entry| entry.description == description).unwrap_or_else(|| {
                let table = load().map(|table| Arc::new(table) as Arc<dyn SideTable>);
                loaded.push(LoadedTable { description, table });
                loaded.len() - 1
            });
        let table: Arc<dyn Any + Send + Sync> = loaded[index].table.clone().ok()?;
        table.downcast().ok()
    }

    /// Returns the tables that have been loaded, in the order of their first use.
    pub fn all(&self) -> Vec<Arc<dyn SideTable>> {
        locked(&self.loaded).iter().filter_map(|entry| entry.table.clone().ok()).collect()
    }

    /// Returns why the first table that could not be loaded was not.
    pub fn first_failure(&self) -> Option<Error> {
        locked(&self.loaded).iter().find_map(|entry| entry.table.clone().err())
    }
}
