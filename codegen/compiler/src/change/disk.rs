//! Puts edited sources on disk, wholly or not at all, each file in its own encoding and with its own line ends.

use std::path::{Path, PathBuf};
use std::{fs, io};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use crate::source::{Sources, at, declared_encoding, encoding_of};

/// One file to write or remove.
struct Job {
    path: PathBuf,
    content: Option<Vec<u8>>,
}

/// Turns the folder that `old` was read from into `new`. Gives the paths that differ.
pub fn write(old: &Sources, new: &Sources) -> io::Result<Vec<String>> {
    let mut paths: Vec<_> = old.files.keys().filter(|path| !new.files.contains_key(*path)).cloned().collect();
    paths.extend(
        new.files.iter().filter(|(path, text)| old.files.get(*path) != Some(text)).map(|(path, _)| path.clone()),
    );
    let root = old.root.canonicalize().map_err(|error| at(&old.root, error))?;
    let job = |path: &String| job(&root, old, new, path).map_err(|error| at(&old.root.join(path), error));
    let jobs = paths.iter().map(job).collect::<io::Result<Vec<_>>>()?;

    let mut renamed = Vec::new();
    let outcome = carry_out(&jobs, &mut renamed);
    if outcome.is_err() {
        // The old files are only set aside, so if even this fails nothing is lost.
        renamed.iter().rev().try_for_each(|(from, to)| fs::rename(to, from).map_err(|error| at(to, error)))?;
    }
    for job in &jobs {
        for leftover in [job.staged(), job.set_aside()] {
            let _ = fs::remove_file(leftover);
        }
        // Removing a folder fails unless it is empty, which ends the climb.
        let _ = job.path.ancestors().skip(1).take_while(|folder| *folder != root).try_for_each(fs::remove_dir);
    }
    paths.sort();
    outcome.map(|()| paths)
}

fn job(root: &Path, old: &Sources, new: &Sources, path: &str) -> io::Result<Job> {
    let whole = root.join(path);
    let existing = whole.ancestors().find(|ancestor| ancestor.symlink_metadata().is_ok()).unwrap_or(root);
    let real = existing.canonicalize()?;
    if !real.starts_with(root) {
        return Err(io::Error::other("a link leads out of the spec folder"));
    }
    let Some(text) = new.files.get(path) else { return Ok(Job { path: whole, content: None }) };
    if old.files.contains_key(path) {
        if fs::metadata(&real)?.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        return Ok(Job { content: Some(encoded_like(&fs::read(&real)?, text, true)), path: real });
    }
    if existing == whole {
        return Err(io::Error::new(io::ErrorKind::AlreadyExists, "something else is in the way"));
    }
    // A moved file stays as it was, and a new one is written like its nearest neighbour.
    let moved = old.files.iter().find(|(origin, same)| *same == text && !new.files.contains_key(*origin));
    let likeness = |other: &&String| (other.ends_with(".xsd") == path.ends_with(".xsd"), shared_start(other, path));
    let model = moved.map(|(origin, _)| origin).or_else(|| old.files.keys().max_by_key(likeness));
    let model = model.map(|model| fs::read(root.join(model))).transpose()?.unwrap_or_default();
    Ok(Job { path: whole, content: Some(encoded_like(&model, text, moved.is_some())) })
}

fn shared_start(a: &str, b: &str) -> usize {
    a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
}

impl Job {
    fn staged(&self) -> PathBuf {
        self.path.with_added_extension("shall-new")
    }

    fn set_aside(&self) -> PathBuf {
        self.path.with_added_extension("shall-old")
    }

    fn stage(&self, content: &[u8]) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let _ = fs::remove_file(self.staged());
        let mut file = fs::File::create_new(self.staged())?;
        io::Write::write_all(&mut file, content)?;
        fs::metadata(&self.path).map_or(Ok(()), |old| file.set_permissions(old.permissions()))
    }
}

fn carry_out(jobs: &[Job], renamed: &mut Vec<(PathBuf, PathBuf)>) -> io::Result<()> {
    for job in jobs {
        job.content.as_ref().map_or(Ok(()), |content| job.stage(content)).map_err(|error| at(&job.path, error))?;
    }
    for job in jobs {
        let aside = job.path.exists().then(|| (job.path.clone(), job.set_aside()));
        for (from, to) in aside.into_iter().chain(job.content.as_ref().map(|_| (job.staged(), job.path.clone()))) {
            fs::rename(&from, &to).map_err(|error| at(&job.path, error))?;
            renamed.push((from, to));
        }
    }
    Ok(())
}

/// `text` in the encoding of `model` and with its line ends. An edition of the model keeps each line's own.
fn encoded_like(model: &[u8], text: &str, is_edition: bool) -> Vec<u8> {
    let (encoding, mark_length) = encoding_of(model);
    let (decoded, _) = encoding.decode_without_bom_handling(&model[mark_length..]);
    let (old, ends) = lines_and_ends(&decoded);
    let usual = ["\r", "\r\n", "\n"].into_iter().max_by_key(|usual| ends.iter().filter(|end| *end == usual).count());
    let (new, mut new_ends) = lines_and_ends(text);
    new_ends.iter_mut().filter(|end| !end.is_empty()).for_each(|end| *end = usual.unwrap_or("\n"));
    for operation in similar::capture_diff_slices(similar::Algorithm::Myers, &old, &new) {
        for (old, new) in operation.old_range().zip(operation.new_range()).filter(|_| is_edition) {
            if !ends[old].is_empty() && !new_ends[new].is_empty() {
                new_ends[new] = ends[old];
            }
        }
    }
    let text: String = new.into_iter().zip(new_ends).flat_map(<[&str; 2]>::from).collect();
    let mut bytes = model[..mark_length].to_vec();
    match encoding {
        _ if encoding == UTF_16LE => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
        _ if encoding == UTF_16BE => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
        _ if mark_length > 0 || is_edition && encoding == UTF_8 => bytes.extend(text.bytes()),
        _ => bytes.extend(declared_encoding(text.as_bytes()).unwrap_or(UTF_8).encode(&text).0.iter()),
    }
    bytes
}

fn lines_and_ends(mut text: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut lines, mut ends) = (Vec::new(), Vec::new());
    while !text.is_empty() {
        let (line, rest) = text.split_at(text.find(['\r', '\n']).unwrap_or(text.len()));
        let (end, rest) = rest.split_at(if rest.starts_with("\r\n") { 2 } else { rest.len().min(1) });
        lines.push(line);
        ends.push(end);
        text = rest;
    }
    (lines, ends)
}
