//! A file that replaces an earlier one only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::error::{Fault, FileError};

/// The temporary files of this process. They are made and renamed under its lock.
static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn temporaries() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARIES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, and calls `exit` before another can be made or renamed.
#[cfg(all(feature = "cli", unix))]
pub(crate) fn abandon_all(exit: impl FnOnce()) {
    let temporaries = temporaries();
    temporaries.iter().for_each(|path| drop(fs::remove_file(path)));
    exit();
}

/// Files that are written and not yet in place. Dropping them removes them.
#[derive(Default)]
pub(crate) struct StagedFiles {
    /// Each with the path that it was asked for under.
    pub(super) files: Vec<(Staged, PathBuf)>,
    /// Earlier files that the new ones replace under other names.
    pub(super) outdated: Vec<PathBuf>,
}

impl StagedFiles {
    /// Gives each file its name.
    pub fn commit(&mut self) -> Result<(), FileError> {
        let mut temporaries = temporaries();
        for (staged, path) in &mut self.files {
            let Some(temporary) = &staged.temporary else { continue };
            fs::rename(temporary, &staged.target)
                .map_err(|error| Fault::cannot("replace")(error).in_file(path))?;
            temporaries.retain(|other| other != temporary);
            staged.temporary = None;
        }
        for path in &self.outdated {
            // Another process of the run may have removed it first.
            if let Err(error) = fs::remove_file(path)
                && error.kind() != ErrorKind::NotFound
            {
                return Err(
                    Fault::cannot("remove this share of an earlier run")(error).in_file(path)
                );
            }
        }
        Ok(())
    }
}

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
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // The error that led here is the one to report.
            let _ = fs::remove_file(temporary);
            temporaries().retain(|other| other != temporary);
        }
    }
}

fn create_beside(target: &Path) -> io::Result<(File, PathBuf)> {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let (mut attempt, mut temporaries) = (0, temporaries());
    loop {
        let path = target.with_file_name(format!(".{name}.{}-{attempt}.tmp", process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            created => {
                return created
                    .map(|file| (file, path))
                    .inspect(|new| temporaries.push(new.1.clone()));
            }
        }
    }
}
