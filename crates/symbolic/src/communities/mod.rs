//! Sets of communities. A route's set is known by which classes of communities it meets.

mod classes;
mod text;
mod words;

pub(crate) use classes::Classes;
pub(crate) use text::{TextTest, arrange, is_word_by_word};
