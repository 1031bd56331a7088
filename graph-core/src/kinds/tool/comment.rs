//! Text on the canvas.

use crate::kinds::internal::Silence;
use crate::kinds::prelude::*;

pub(crate) static KIND: Kind = Kind {
    name: "comment",
    title: "Comment",
    summary: "A note on the canvas, for whoever opens the patch.",
    words: &["sticky note", "note", "text", "label", "annotation", "memo"],
    role: Role::Comment,
    picture: Picture::Text,
    create: Comment::create,
    ..Kind::PLAIN
};

options! {
    struct Comment {
        /// What it says.
        "text" => text: String = String::new(), Form::Code;
    }
}

impl NodeKind for Comment {
    fn inputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn outputs(&self) -> &'static [&'static str] {
        &[]
    }

    fn build(&self, _: &Setup, _: Level) -> Box<dyn Process> {
        Silence.boxed()
    }
}
