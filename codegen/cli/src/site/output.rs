//! Writes the site, and touches no file that an earlier run did not write.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use shall_codegen::source::at;

use crate::failure::{Failure, Outcome};

/// The names of the site's files, one a line.
const LIST: &str = ".shall-doc";

pub fn write(folder: &Path, files: &BTreeMap<String, String>) -> Outcome {
    fs::create_dir_all(folder).map_err(|error| at(folder, error))?;
    let earlier = match fs::read_to_string(folder.join(LIST)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => String::new(),
        read => read.map_err(|error| at(&folder.join(LIST), error))?,
    };
    let earlier: Vec<_> = earlier.lines().filter(|name| Path::new(name).file_name() == Some(name.as_ref())).collect();
    let is_foreign = |name: &&String| folder.join(name).symlink_metadata().is_ok() && !earlier.contains(&name.as_str());
    if let Some(name) = files.keys().find(is_foreign) {
        let path = folder.join(name);
        return Err(Failure::Usage(format!(
            "{} is not from `shall doc`; move it, or choose another --out",
            path.display()
        )));
    }
    // Removing first also keeps a link that has taken a page's place from being followed.
    for path in earlier.iter().map(|name| folder.join(name)).filter(|path| path.symlink_metadata().is_ok()) {
        fs::remove_file(&path).map_err(|error| at(&path, error))?;
    }
    let list = files.keys().map(|name| format!("{name}\n")).collect();
    for (name, content) in [(&LIST.to_owned(), &list)].into_iter().chain(files) {
        fs::write(folder.join(name), content).map_err(|error| at(&folder.join(name), error))?;
    }
    Ok(())
}
