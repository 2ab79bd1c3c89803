//! `--param NAME=VALUE`.

use clap::{Arg, ArgAction, ArgMatches};

use super::options::option;
use crate::__private::{BadParameter, Info};
use crate::AnyProgram;
use crate::bridge::Compiled;

pub(super) fn argument(info: &Info) -> Arg {
    option("param", "NAME=VALUE")
        .action(ArgAction::Append)
        .hide(info.parameters.is_empty())
        .help("The value of a parameter. Each needs one")
}

/// The text of each parameter, in the order of their declarations.
pub(super) fn texts<'a>(info: &Info, matches: &'a ArgMatches) -> Result<Vec<&'a str>, String> {
    let mut texts = vec![None; info.parameters.len()];
    for given in matches.get_many::<String>("param").into_iter().flatten() {
        let Some((name, text)) = given.split_once('=') else {
            return Err(format!("`--param {given}` is not of the form NAME=VALUE"));
        };
        let Some(index) = info.parameters.iter().position(|known| known.name == name) else {
            return Err(format!("the program has no parameter `{name}`"));
        };
        if texts[index].replace(text).is_some() {
            return Err(format!("the parameter `{name}` is given twice"));
        }
    }
    let missing = |name| format!("the parameter `{name}` needs a value: `--param {name}=VALUE`");
    let texts = texts.into_iter().zip(info.parameters);
    texts.map(|(text, parameter)| text.ok_or_else(|| missing(parameter.name))).collect()
}

pub(super) fn parse<P: AnyProgram>(texts: &[&str]) -> Result<P::Parameters, String> {
    P::Code::parse_parameters(texts).map_err(|bad| {
        let (BadParameter::Text(index) | BadParameter::Type(index)) = bad;
        let (name, ty) = (P::INFO.parameters[index].name, P::INFO.parameters[index].ty);
        match bad {
            BadParameter::Text(_) => {
                format!("the parameter `{name}`: expected {ty}, found `{}`", texts[index])
            }
            BadParameter::Type(_) => {
                format!("a command cannot take the parameter `{name}`: {ty} is not `FromStr`")
            }
        }
    })
}
