//! A file that replaces an earlier one only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process;

/// New content for a path, written beside it. Dropping it leaves the path as it was.
pub(super) struct Staged {
    target: PathBuf,
    /// None for a pipe or a device, which has no content to lose and is written directly.
    temporary: Option<PathBuf>,
}

impl Staged {
    pub fn create(path: &Path) -> io::Result<(Self, File)> {
        let earlier = fs::metadata(path).ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok((Self { target: path.to_owned(), temporary: None }, file));
        }
        // A symbolic link stays, and the file that it names is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let (file, temporary) = create_beside(&target)?;
        let staged = Self { target, temporary: Some(temporary) };
        if let Some(earlier) = earlier {
            file.set_permissions(earlier.permissions())?;
        }
        Ok((staged, file))
    }

    /// Waits for the disk, which may only now report that it is full.
    pub fn close(&self, file: File) -> io::Result<()> {
        if self.temporary.is_some() { file.sync_data() } else { Ok(()) }
    }

    pub fn commit(mut self) -> io::Result<()> {
        if let Some(temporary) = &self.temporary {
            fs::rename(temporary, &self.target)?;
        }
        self.temporary = None;
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // The error that led here is the one to report.
            let _ = fs::remove_file(temporary);
        }
    }
}

fn create_beside(target: &Path) -> io::Result<(File, PathBuf)> {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let mut attempt = 0;
    loop {
        let path = target.with_file_name(format!(".{name}.{}-{attempt}.tmp", process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            created => return created.map(|file| (file, path)),
        }
    }
}
