//! What nodes settle among themselves before they write.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

use super::error::{ClusterError, Halt};
use super::mesh::Mesh;

/// The other nodes, once the answer is known. All must ask the same questions.
pub(crate) struct Peers<'a>(pub(super) &'a Mesh);

impl Peers<'_> {
    /// Whether any node says yes. If one has failed, the run's last agreement reports it.
    pub fn any(&self, own: bool) -> bool {
        self.0.agree(own.into()).map_or(own, |greatest| greatest != 0)
    }

    /// Whether two nodes would replace each other's files. Paths cannot tell, since disks may or may
    /// not be shared, so each node tries to make the same new file.
    pub fn any_share_a_directory(&self, dir: Option<&Path>) -> Result<bool, Halt> {
        let mesh = self.0;
        let random = getrandom::u64().map_err(|error| ClusterError::Setup(error.to_string()))?;
        let run = mesh.agree(random)?;
        let mark = dir.map(|dir| {
            let path = dir.join(format!(".dlx-{run:016x}.tmp"));
            fs::create_dir_all(dir).and_then(|()| File::create_new(&path)).map(|_| path)
        });
        // Saving reports any other error.
        let taken = matches!(&mark, Some(Err(error)) if error.kind() == ErrorKind::AlreadyExists);
        let any = mesh.agree(taken.into());
        if let Some(Ok(path)) = mark {
            let _ = fs::remove_file(path);
        }
        Ok(any? != 0)
    }
}
