//! What hosts save, and how it is restored.

use graph_core::{Asset, Patch, preset};
use weft_tests::process::Folder;
use weft_tests::*;

fn reverb(folder: &Folder, response: &Channels) -> Patch {
    let mut patch = effect("convolver", json!({"buffer": "ir"}));
    patch.assets.insert("ir".into(), Asset::open(&folder.wav("ir.wav", 44_100, response)).unwrap());
    patch
}

#[test]
fn state_holds_the_audio_of_its_assets_losslessly_and_compressed() {
    let quantized = |bits: i32| {
        drums(44_100)
            .iter()
            .map(|channel| {
                channel.iter().map(|frame| (0.7 * frame * 2f32.powi(bits)).round() / 2f32.powi(bits) + 0.0).collect()
            })
            .collect()
    };
    let loud = vec![
        noise(1, 30_000, 1)[0].iter().map(|frame| (frame * 2f32.powi(23)).round() / 2f32.powi(23) + 0.0).collect(),
    ];
    for (response, most) in [(loud, 0.8), (quantized(15), 0.4), (quantized(23), 0.7), (decay(4, 30_000, 1), 0.9)] {
        let state = Rig::new(reverb(&Folder::default(), &response), 2).session.save_state();
        assert!(
            (state.len() as f64) < most * (4.0 / 3.0) * (4 * response.concat().len()) as f64,
            "{} bytes",
            state.len()
        );
        let rig = Rig::new(Patch::default(), 2);
        rig.session.restore_state(&state);
        assert_eq!(rig.session.patch().assets["ir"].audio().unwrap().channels, response);
    }
}

#[test]
fn saving_again_does_not_encode_again() {
    // Our encoder would not give the bytes that FFmpeg's does, so only a copy can keep them.
    let folder = Folder::default();
    folder.wav("in.wav", RATE, &noise(1, 500, 1));
    weft_tests::process::run(folder.command("ffmpeg").args(["-i", "in.wav", "foreign.flac"]));
    let data = weft_tests::process::run(folder.command("base64").args(["-w0", "foreign.flac"]));
    let mut json = preset_json(json!({"x": ["convolver", {"buffer": "ir"}]}), "in>x>out");
    json["assets"] = json!({"ir": {"encoding": "flac", "data": data}});
    assert!(Rig::new(parse(&json), 2).session.save_state().contains(&data));
}

#[test]
fn the_first_block_after_a_restore_is_right() {
    let (patch, input) = (reverb(&Folder::default(), &decay(2, 3000, 2)), noise(2, 4000, 3));
    let saved = Rig::new(patch.clone(), 2);
    let mut view = saved.session.view();
    (view.size, view.scale, view.camera) = ([900.0, 600.0], 1.5, Some(([10.0, -20.0], 0.5)));
    saved.session.set_view(view);
    for moment in ["before activation", "before playing", "in the middle of a fade"] {
        let mut rig = Rig::new(effect("delay", json!({"delayTime": 0.01})), 2);
        if moment == "in the middle of a fade" {
            rig.play(&input);
            rig.edit(|patch| *patch = Patch::default());
            rig.play(&noise(2, 333, 4));
        }
        rig.session.restore_state(&saved.session.save_state());
        if moment == "before activation" {
            rig.processor = rig.session.activate(format(RATE, 2, 2)).unwrap();
        }
        assert!(rig.play(&input) == render(&patch, &input), "{moment}");
        assert_eq!((rig.session.save_state(), rig.session.view()), (saved.session.save_state(), view));
    }
}

#[test]
fn unreadable_state_passes_audio_says_why_and_is_kept_until_replaced() {
    let good = Rig::new(effect("gain", json!({"gain": 0.5})), 2).session.save_state();
    let bad = [
        (good[..good.len() / 2].to_owned(), "broken JSON"),
        (good.replace("\"weft\":2", "\"weft\":3"), "newer"),
        (good.replace("\"gain\",", "\"gian\","), "no kind"),
    ];
    for (state, reason) in bad {
        let (mut rig, input) = (Rig::new(effect("biquad", json!({})), 2), noise(2, 500, 5));
        rig.session.restore_state(&state);
        assert_eq!(rig.play(&input), input);
        rig.processor = rig.session.activate(format(96_000, 2, 2)).unwrap();
        assert!(rig.session.state_error().unwrap().to_string().contains(reason));
        assert!(rig.session.edit(|_| Ok(())).is_err());
        assert_eq!(rig.session.save_state(), state);
        rig.session.replace(effect("gain", json!({"gain": 0.5}))).unwrap();
        assert_eq!((rig.session.save_state(), rig.session.state_error()), (good.clone(), None));
    }
}

#[test]
fn work_on_either_side_of_unreadable_state_is_reached_by_undo_and_redo() {
    let [earlier, later] = ["gain", "biquad"].map(|kind| effect(kind, json!({})));
    let session = Rig::new(Patch::default(), 2).session;
    session.restore_state("{");
    assert_eq!(session.can_undo_and_redo(), (false, false));

    session.replace(earlier.clone()).unwrap();
    session.restore_state("[");
    session.replace(later.clone()).unwrap();
    session.undo().unwrap();
    session.activate(format(96_000, 2, 2)).unwrap();
    assert_eq!(session.save_state(), "[");
    session.undo().unwrap();
    assert_eq!((&*session.patch(), session.state_error()), (&earlier, None));
    (0..2).for_each(|_| session.redo().unwrap());
    assert_eq!((&*session.patch(), session.state_error()), (&later, None));
}

#[test]
fn a_patch_that_outgrows_the_memory_limit_at_a_higher_rate_is_kept() {
    let patch = patch(
        json!({"x": ["delay", {"maxDelayTime": 180, "channelCount": 16, "channelCountMode": "explicit"}]}),
        "in>out",
    );
    let rig = Rig::new(patch.clone(), 2);
    rig.session.activate(format(192_000, 2, 2)).unwrap();
    assert!(rig.session.state_error().unwrap().to_string().contains("limit"));
    rig.session.activate(format(RATE, 2, 2)).unwrap();
    assert_eq!((&*rig.session.patch(), rig.session.state_error()), (&patch, None));
}

#[test]
fn a_bounce_is_the_same_however_long_the_host_idles_before_it() {
    let bounce = |name, idle| {
        let mut rig = Rig::new(preset::factory_named(name).unwrap(), 2);
        rig.play(&silence(2, idle));
        rig.processor.set_transport(true, None, Some(0.0));
        rig.play(&cut(&drums(RATE), ..20_000))
    };
    for name in ["channel-strip", "chorus"] {
        assert!(bounce(name, 0) == bounce(name, 1001), "{name}");
    }
}
