//! Reads routing and forwarding tables as operators capture them, and the file of links that goes with them.
//!
//! A line is understood, or is kept as [`Action::Unknown`] for its prefix, or is one of [`Capture::strays`].

mod builder;
mod command;
mod formats;
mod interfaces;
mod json;
mod lines;
mod links;
mod naming;
mod phrase;
mod table;
mod terminal;

pub use formats::read;
pub use interfaces::same_interface;
pub use links::{Link, LinkEnd, read_links};
pub use naming::{FileName, Subject};
pub use table::{Action, Capture, Hop, Route, Table};

type Result<T> = std::result::Result<T, routeproof_model::Problem>;
