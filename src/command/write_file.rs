//! Writes the file that an option names. Only a regular file is replaced, and then whole or not at all.

use crate::interrupt;
use distillery_frontend::Diagnostic;
use distillery_session::Failure;
use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// What a path leads to, once its links are followed.
enum Target {
    StandardOutput,
    /// Another file that this process has open.
    #[cfg(unix)]
    Descriptor(std::os::fd::RawFd),
    /// A file that another process has open.
    Shared(PathBuf),
    /// A device or a pipe.
    Special(PathBuf),
    /// A regular file, or nothing yet.
    Regular(PathBuf),
}

/// `-` is standard output.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    let cannot =
        |error: io::Error| Diagnostic::in_file(&path.display().to_string(), format!("cannot be written: {error}"));
    let write_to = |file: io::Result<File>| file?.write_all(bytes);
    let outcome = match follow(path).map_err(cannot)? {
        Target::StandardOutput => {
            let mut out = io::stdout().lock();
            return Ok(out.write_all(bytes).and_then(|()| out.flush())?);
        }
        #[cfg(unix)]
        Target::Descriptor(number) => write_to(duplicate(number)),
        Target::Shared(path) => write_to(File::options().append(true).open(path)),
        Target::Special(path) => write_to(File::options().write(true).open(path)),
        Target::Regular(path) => interrupt::postponed(|| write_regular(&path, bytes)),
    };
    Ok(outcome.map_err(cannot)?)
}

/// Follows one link at a time, because the last may dangle, and because the link of a descriptor leads to the name
/// of a file that must not be replaced.
fn follow(path: &Path) -> io::Result<Target> {
    if path == Path::new("-") {
        return Ok(Target::StandardOutput);
    }
    let mut path = path.to_owned();
    for _ in 0..=MOST_LINKS {
        let kind = match path.symlink_metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Target::Regular(path)),
            metadata => metadata?.file_type(),
        };
        if let Some(target) = open_file(&path) {
            return Ok(target);
        }
        if !kind.is_symlink() {
            return Ok(if kind.is_file() { Target::Regular(path) } else { Target::Special(path) });
        }
        path = directory_of(&path).join(path.read_link()?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Recognises an entry of `/dev/fd`, which on Linux is a link to one of the directories `/proc/…/fd`.
fn open_file(path: &Path) -> Option<Target> {
    let number: i32 = path.file_name()?.to_str()?.parse().ok()?;
    let directory = directory_of(path).canonicalize().ok().filter(|directory| directory.ends_with("fd"))?;
    let is_own = directory == Path::new("/dev/fd")
        || Path::new("/proc/self").canonicalize().is_ok_and(|process| directory.starts_with(process));
    match number {
        1 if is_own => Some(Target::StandardOutput),
        #[cfg(unix)]
        _ if is_own => Some(Target::Descriptor(number)),
        _ => directory.starts_with("/proc").then(|| Target::Shared(path.to_owned())),
    }
}

/// Opening the descriptor's path again would lose its place in the file, and would fail for a socket.
#[cfg(unix)]
#[allow(unsafe_code)]
fn duplicate(number: std::os::fd::RawFd) -> io::Result<File> {
    // SAFETY: the system has just listed the descriptor as open, and no other thread of the command closes one.
    let descriptor = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    descriptor.try_clone_to_owned().map(File::from)
}

/// The file's own permissions decide whether it may be written, as they do for the shell's `>`.
fn write_regular(path: &Path, bytes: &[u8]) -> io::Result<()> {
    use io::ErrorKind::{NotFound, PermissionDenied, ReadOnlyFilesystem, ResourceBusy};
    let mut file = match File::options().write(true).open(path) {
        Err(error) if error.kind() == NotFound => return replace(path, None, bytes),
        file => file?,
    };
    match replace(path, Some(&file.metadata()?), bytes) {
        // The folder allows no replacement, or the file is a mount point.
        Err(error) if matches!(error.kind(), PermissionDenied | ReadOnlyFilesystem | ResourceBusy) => {
            file.set_len(0)?;
            file.write_all(bytes)
        }
        outcome => outcome,
    }
}

fn replace(path: &Path, existing: Option<&Metadata>, bytes: &[u8]) -> io::Result<()> {
    let create = |path: &Path| existing.map_or_else(|| File::create_new(path), |_| create_private(path));
    let mut temporary = tempfile::Builder::new().make_in(directory_of(path), create)?;
    if let Some(existing) = existing {
        copy_access(existing, temporary.as_file())?;
    }
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    temporary.persist(path).map(drop).map_err(|error| error.error)
}

/// Whoever opened the file before it had its permissions could go on reading it.
fn create_private(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path)
}

/// Copies the permissions, and the group and the owner where this user may give a file away.
fn copy_access(existing: &Metadata, file: &File) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ = fchown(file, None, Some(existing.gid()));
        let _ = fchown(file, Some(existing.uid()), None);
    }
    file.set_permissions(existing.permissions())
}
