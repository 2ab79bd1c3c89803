//! Reads a road network, in the format of the 9th DIMACS challenge or as an edge list.

use std::collections::HashMap;
use std::path::Path;

use dlx_examples::{Failure, excerpt};
use dlx_runtime::FileReader;

/// Where it starts, where it ends, and its length.
pub type Road = (u32, u32, u32);

pub struct Network {
    pub places: Places,
    pub roads: Vec<Road>,
}

/// What the numbers of the places stand for.
pub enum Places {
    /// Themselves, from 1 to this one.
    UpTo(u32),
    /// These names.
    Named(Vec<String>),
}

impl Places {
    pub fn find(&self, name: &str) -> Result<u32, String> {
        let found = match self {
            Self::UpTo(last) => name.parse().ok().filter(|place| (1..=*last).contains(place)),
            Self::Named(names) => (0..).zip(names).find(|(_, it)| *it == name).map(|it| it.0),
        };
        found.ok_or_else(|| format!("the network has no place {}", excerpt(name)))
    }

    pub fn name(&self, place: u32) -> String {
        match self {
            Self::UpTo(_) => place.to_string(),
            Self::Named(names) => names[place as usize].clone(),
        }
    }
}

pub fn read(reader: &FileReader, path: &Path) -> Result<Network, Failure> {
    if path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".gr") {
        dimacs(reader, path)
    } else {
        edge_list(reader, path)
    }
}

fn dimacs(reader: &FileReader, path: &Path) -> Result<Network, Failure> {
    let (mut problem, mut roads) = (None, Vec::new());
    reader.lines(path, |line| {
        match (&line.split_whitespace().collect::<Vec<_>>()[..], &problem) {
            ([] | ["c", ..], _) => {}
            (["p", "sp", places, arcs], None) => {
                problem = Some((Places::UpTo(number(places)?), number(arcs)?));
            }
            (["a", from, to, length], Some((places, _))) => {
                roads.push((places.find(from)?, places.find(to)?, number(length)?));
            }
            (_, None) => return Err(expected("`p sp PLACES ARCS`", line)),
            (_, Some(_)) => return Err(expected("`a FROM TO LENGTH`", line)),
        }
        Ok(())
    })?;
    let file = path.display();
    let (places, arcs) = problem.ok_or_else(|| format!("{file} has no line `p sp PLACES ARCS`"))?;
    if roads.len() != arcs as usize {
        return Err(format!("{file} declares {arcs} arcs, but has {}", roads.len()).into());
    }
    Ok(Network { places, roads })
}

fn edge_list(reader: &FileReader, path: &Path) -> Result<Network, Failure> {
    let (mut names, mut numbers, mut roads) = (Vec::new(), HashMap::new(), Vec::new());
    let mut place = |name: &str| {
        *numbers.entry(name.to_owned()).or_insert_with(|| {
            names.push(name.to_owned());
            names.len() as u32 - 1
        })
    };
    reader.lines(path, |line| {
        let line = line.trim();
        if line.is_empty() || line.starts_with(['#', '%']) {
            return Ok(());
        }
        let fields: Vec<_> = match ['\t', ','].into_iter().find(|&it| line.contains(it)) {
            Some(separator) => line.split(separator).map(str::trim).collect(),
            None => line.split_whitespace().collect(),
        };
        roads.push(match fields[..] {
            [from, to] if !fields.contains(&"") => (place(from), place(to), 1),
            [from, to, length] if !fields.contains(&"") => {
                (place(from), place(to), number(length)?)
            }
            _ => return Err(expected("`FROM TO` or `FROM TO LENGTH`", line)),
        });
        Ok(())
    })?;
    Ok(Network { places: Places::Named(names), roads })
}

fn number(text: &str) -> Result<u32, String> {
    text.parse().map_err(|_| expected(&format!("a whole number from 0 to {}", u32::MAX), text))
}

fn expected(what: &str, found: &str) -> String {
    format!("expected {what}, found {}", excerpt(found))
}
