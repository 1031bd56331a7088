//! One node of a patch: its kind, options, parameters and place.

use super::Patch;
use super::macros::Macro;
use crate::error::{Result, find_name, quoted};
use crate::kinds::bus::{Inlet, Outlet};
use crate::kinds::group;
use crate::limits::MACROS;
use crate::node::automation::Event;
use crate::node::catalogue::{Kind, Meaning, Role, Variant};
use crate::node::channel_rule::Channels;
use crate::node::kind::NodeKind;
use crate::node::playback::Playback;
use crate::node::table::{Form, OptionSpec, ParamSpec, Value};
use crate::patch::tempo::NoteValue;
use crate::unit::Unit;
use std::any::Any;
use std::borrow::Cow;
use std::sync::Arc;

/// A node as it is saved.
#[derive(Clone, Debug)]
pub struct Node {
    /// Unique in its patch or group. Wires and macros refer to it, and a running node keeps its state under it.
    pub id: String,
    /// What the editor calls it, if the user has named it.
    pub label: Option<String>,
    /// Its top left corner in the editor.
    pub position: Option<[f32; 2]>,
    /// Passes its first input on with its latency, or is silent if it has none.
    pub bypassed: bool,
    /// When it plays.
    pub playback: Playback,
    kind: &'static Kind,
    pub(crate) options: Arc<dyn NodeKind>,
    pub(crate) channels: Channels,
    params: Vec<Param>,
    /// For a group.
    body: Option<Arc<Patch>>,
}

/// A parameter's settings. Wires into it are added to what these give.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Param {
    /// Holds unless automation, a macro or a note value takes over.
    pub value: f32,
    /// Reads it once per quantum rather than every frame.
    pub k_rate: bool,
    /// Applied in order, as calls on an `AudioParam` are.
    pub automation: Vec<Event>,
    /// Ties a time or a frequency to the tempo. A macro on the parameter then steps through note values.
    pub sync: Option<NoteValue>,
}

impl Node {
    /// A node with its kind's defaults.
    pub fn new(id: &str, kind: &'static Kind) -> Self {
        let options: Arc<dyn NodeKind> = (kind.create)().into();
        Self {
            id: id.to_owned(),
            label: None,
            position: None,
            bypassed: false,
            playback: Playback::default(),
            kind,
            channels: options.channel_rule().default,
            params: options.params().iter().map(Param::new).collect(),
            body: (kind.role == Role::Group).then(Arc::default),
            options,
        }
    }

    /// A node as the palette gives it. The standard's defaults leave some silent or idle, and this one does its job.
    #[doc(hidden)]
    pub fn starter(id: &str, kind: &'static Kind) -> Result<Self> {
        let mut node = Self::new(id, kind);
        (kind.start)().into_iter().try_for_each(|(name, value)| node.set(name, value))?;
        Ok(node)
    }

    /// Makes a node from the palette one of its kind's variants.
    #[doc(hidden)]
    pub fn start_as(&mut self, variant: &Variant) -> Result<()> {
        self.choose_option(variant.choice.0, Value::text(variant.choice.1))?;
        variant.start.iter().try_for_each(|&(name, value)| self.set(name, Value::Number(value)))
    }

    /// The first of its kind's variants that it is set as.
    #[doc(hidden)]
    pub fn variant(&self) -> Option<&'static Variant> {
        self.kind.variants.iter().find(|variant| self.option(variant.choice.0) == Value::text(variant.choice.1))
    }

    /// Sets an option, or a parameter to a number or a note value.
    pub(crate) fn set(&mut self, name: &str, value: Value) -> Result<()> {
        match (self.param_mut(name), value) {
            (Ok(param), Value::Number(value)) => param.value = value as f32,
            (Ok(param), Value::Text(note)) => param.sync = Some(note.parse()?),
            (_, value) => self.set_option(name, value)?,
        }
        Ok(())
    }

    /// A group, with its knobs where the body has its macros, its Mix and its Output.
    pub(crate) fn group(id: &str, body: Arc<Patch>) -> Self {
        let mut node = Self { body: Some(body), ..Self::new(id, &group::KIND) };
        node.params = node.param_specs().iter().map(Param::new).collect();
        node
    }

    /// What a group holds. Its assets are those of the outermost patch; `Patch::edit_group` changes it.
    pub fn body(&self) -> Option<&Patch> {
        self.body.as_deref()
    }

    pub(crate) fn body_mut(&mut self) -> Option<&mut Patch> {
        self.body.as_mut().map(Arc::make_mut)
    }

    /// For a group's parameter that is a knob, the macro inside that it turns.
    #[doc(hidden)]
    pub fn knob(&self, param: usize) -> Option<&Macro> {
        self.body()?.macro_in(param + 1).filter(|_| param < MACROS)
    }

    /// A parameter's unit. A group's knob has that of its first target.
    #[doc(hidden)]
    pub fn unit_of(&self, param: usize) -> Unit {
        let of_target = || {
            let target = self.knob(param)?.targets.first()?;
            let inner = self.body()?.node(&target.node)?;
            Some(inner.unit_of(inner.param_index(&target.param).ok()?))
        };
        of_target().unwrap_or_else(|| self.param_specs()[param].range.unit)
    }

    /// Whether the web has a node for it, and for all within it. Some wires and settings may still be refused.
    #[doc(hidden)]
    pub fn exports(&self) -> bool {
        let is_body_fine = self.body().is_none_or(|body| body.nodes.iter().all(Self::exports));
        self.bypassed || (self.kind.exports() && self.options.web_lacks().is_none() && is_body_fine)
    }

    /// Which port an input or an output node is.
    #[doc(hidden)]
    pub fn port(&self) -> Option<usize> {
        self.typed::<Inlet>().map(|inlet| inlet.port).or(self.typed::<Outlet>().map(|outlet| outlet.port))
    }

    /// What sort of node it is.
    pub fn kind(&self) -> &'static Kind {
        self.kind
    }

    /// The names of its inputs.
    pub fn inputs(&self) -> &'static [&'static str] {
        self.body().map_or(self.options.inputs(), |body| &group::INPUTS[..body.ports(Role::Input)])
    }

    /// The names of its outputs.
    pub fn outputs(&self) -> &'static [&'static str] {
        self.body().map_or(self.options.outputs(), |body| &group::OUTPUTS[..body.ports(Role::Output)])
    }

    /// Its kind's own options.
    pub fn option_specs(&self) -> &'static [OptionSpec] {
        self.options.specs()
    }

    /// The three options that say how its inputs are mixed.
    pub fn channel_specs(&self) -> [OptionSpec; 3] {
        self.options.channel_rule().specs()
    }

    /// Whether an option or a parameter has any effect, given the other options.
    pub fn uses(&self, name: &str) -> bool {
        let knob = self.body().and_then(|body| Some(body.uses_macro(name.strip_prefix("macro")?.parse().ok()?)));
        knob.unwrap_or_else(|| self.options.uses(name))
    }

    /// What an output's signal stands for.
    #[doc(hidden)]
    pub fn meaning(&self, output: usize) -> Meaning {
        self.options.meaning(output)
    }

    fn find_option(&self, name: &str) -> Result<(usize, OptionSpec)> {
        let specs = [self.option_specs(), &self.channel_specs()].concat();
        let index = find_name("option", name, specs.iter().map(|spec| spec.name)).map_err(|e| e.at_node(&self.id))?;
        Ok((index, specs[index]))
    }

    /// The value of an option; `Value::None` if there is no such option.
    pub fn option(&self, name: &str) -> Value {
        let Ok((index, _)) = self.find_option(name) else { return Value::None };
        match index.checked_sub(self.option_specs().len()) {
            Some(index) => self.channels.get(index),
            None => self.options.get(index),
        }
    }

    /// Refuses a value that the option's `Form` does not take.
    pub fn set_option(&mut self, name: &str, value: Value) -> Result<()> {
        let (index, spec) = self.find_option(name)?;
        let value =
            spec.form.admit(value).map_err(|e| e.within(format!("option {}", quoted(spec.name))).at_node(&self.id))?;
        if let Some(index) = index.checked_sub(self.option_specs().len()) {
            self.channels.set(index, value);
            return Ok(());
        }
        let mut options = self.options.duplicate();
        options.set(index, value);
        options.after_setting(spec.name, &*self.options).map_err(|error| error.at_node(&self.id))?;
        let kept = |spec: &ParamSpec| match self.param_specs().iter().position(|old| old.name == spec.name) {
            Some(index) => self.params[index].clone(),
            None => Param::new(spec),
        };
        self.params = options.params().iter().map(kept).collect();
        self.channels = options.channel_rule().fit(self.channels);
        self.options = options.into();
        Ok(())
    }

    /// Sets an option as a user means it: along with another setting that it would be pointless or invalid without.
    #[doc(hidden)]
    pub fn choose_option(&mut self, name: &str, value: Value) -> Result<()> {
        let companion = self.options.companion(name, &value);
        self.set_option(name, value)?;
        companion.map_or(Ok(()), |(name, value)| self.set(name, value))
    }

    /// The table of its parameters, which can depend on its options.
    pub fn param_specs(&self) -> Cow<'static, [ParamSpec]> {
        let mut specs = self.options.params();
        if let Some(body) = self.body() {
            let specs = specs.to_mut();
            (0..MACROS).for_each(|param| specs[param].default = self.knob(param).map_or(0.0, |each| each.value));
            (specs[group::MIX].default, specs[group::GAIN].default) = (body.mix, body.output_gain());
        }
        specs
    }

    /// In the order of `param_specs`.
    pub fn params(&self) -> &[Param] {
        &self.params
    }

    /// Finds a parameter by name, in any letter case.
    pub fn param_index(&self, name: &str) -> Result<usize> {
        find_name("parameter", name, self.param_specs().iter().map(|spec| &*spec.name)).map_err(|e| e.at_node(&self.id))
    }

    /// Finds a parameter by name, to change it.
    pub fn param_mut(&mut self, name: &str) -> Result<&mut Param> {
        let index = self.param_index(name)?;
        Ok(&mut self.params[index])
    }

    /// The first option that takes an asset.
    pub fn asset_option(&self) -> Option<&'static OptionSpec> {
        self.asset_options().next()
    }

    pub(crate) fn asset_options(&self) -> impl Iterator<Item = &'static OptionSpec> + use<> {
        self.option_specs().iter().filter(|spec| matches!(spec.form, Form::Audio | Form::Sofa))
    }

    pub(crate) fn asset_key(&self, option: &OptionSpec) -> Option<String> {
        match self.option(option.name) {
            Value::Text(key) => Some(key),
            _ => None,
        }
    }

    pub(crate) fn asset_keys(&self) -> impl Iterator<Item = String> {
        self.asset_options().filter_map(|option| self.asset_key(option))
    }

    pub(crate) fn typed<T: NodeKind>(&self) -> Option<&T> {
        (&*self.options as &dyn Any).downcast_ref()
    }

    pub(crate) fn sounds_like(&self, other: &Self) -> bool {
        self.is_set_like(other) && self.has_body_like(other, Patch::sounds_like)
    }

    fn has_body_like(&self, other: &Self, alike: fn(&Patch, &Patch) -> bool) -> bool {
        self.body.iter().zip(&other.body).all(|(own, other)| Arc::ptr_eq(own, other) || alike(own, other))
    }

    fn is_set_like(&self, other: &Self) -> bool {
        (&self.id, self.kind, self.bypassed, self.channels) == (&other.id, other.kind, other.bypassed, other.channels)
            && (&self.playback, &self.params) == (&other.playback, &other.params)
            && (Arc::ptr_eq(&self.options, &other.options) || self.options.equals(&*other.options))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        (&self.label, self.position) == (&other.label, other.position)
            && self.is_set_like(other)
            && self.has_body_like(other, Patch::eq)
    }
}

impl Param {
    fn new(spec: &ParamSpec) -> Self {
        Self { value: spec.default, ..Self::default() }
    }
}
