//! Audio files that are irregular, cut short, joined or ambisonic. FFmpeg makes them, and they are changed by hand.

use crate::ffmpeg::{FRAMES, decode, encode, find, tones};
use graph_core::{Asset, AudioReader, Layout, Patch, preset};
use weft_tests::process::{Folder, run};
use weft_tests::*;

#[test]
fn irregular_wav_headers_give_the_same_audio() {
    let clean = encode(&Folder::default(), "stereo", "-f wav -bitexact");
    let with = |at: std::ops::Range<usize>, bytes: &[u8]| [&clean[..at.start], bytes, &clean[at.end..]].concat();
    let variants = [
        ("an odd chunk", with(12..12, b"junk\x03\0\0\0abc\0")),
        ("an odd chunk with no padding", with(36..36, b"junk\x03\0\0\0abc")),
        ("a streamed size", with(40..44, &[0xff; 4])),
        ("a size of 0", with(40..44, &[0; 4])),
        ("the size that SoX streams with", with(40..44, &0x7fff_f000u32.to_le_bytes())),
        ("a wrong size for the whole", with(4..8, &[0; 4])),
        ("a block's size that is twice what it should be", with(32..34, &[8, 0])),
        ("a trailing tag", [&clean[..], b"TAG", &[b' '; 125]].concat()),
        ("a tag after a streamed size", [&with(40..44, &[0xff; 4])[..], b"LIST\x04\0\0\0INFO"].concat()),
        ("zeros up to a sector's end", [&clean[..], &[0; 400]].concat()),
        ("text after it", [clean.clone(), b"a note ".repeat(200)].concat()),
        ("a tag before it", [b"ID3\x04\0\0\0\0\0\x02\0\0", &clean[..]].concat()),
        ("the format after the data", [&clean[..12], &clean[36..], &clean[12..36]].concat()),
    ];
    variants.iter().for_each(|(what, bytes)| assert!(decode(bytes) == decode(&clean), "{what}"));
}

#[test]
fn twenty_four_bits_in_four_bytes_are_found_at_either_end() {
    let packed = encode(&Folder::default(), "stereo", "-f wav -c pcm_s24le -bitexact");
    let samples = packed[find(&packed, b"data") + 8..].as_chunks().0;
    let words = samples.iter().map(|&[low, middle, high]| i32::from_le_bytes([0, low, middle, high]));
    let read = |place: fn(i32) -> i32| {
        let data: Vec<u8> = words.clone().flat_map(|word| place(word).to_le_bytes()).collect();
        let format = [16, 0x2_0001, RATE, 8 * RATE, 24 << 16 | 8].map(u32::to_le_bytes).concat();
        let size = (data.len() as u32).to_le_bytes();
        decode(&[&b"RIFF\0\0\0\0WAVEfmt "[..], &format, b"data", &size, &data].concat()).unwrap()
    };
    let expected = decode(&packed).unwrap();
    assert!(read(|word| word) == expected, "at the top");
    assert!(read(|word| word >> 8) == expected, "under the sign");
    assert!(read(|word| word >> 8 & 0xff_ffff) == expected, "under zeros");
    // Quiet sound at the top looks like loud sound of 16 bits at the bottom.
    assert!(read(|word| word >> 8 & !0xff).1.unwrap().contains("either end"));
}

#[test]
fn a_truncated_file_loads_as_far_as_it_goes_with_a_warning() {
    let folder = Folder::default();
    for flags in [
        "-f wav",
        "-f wav -rf64 always",
        "-f aiff",
        "-f caf",
        "-f flac",
        "-f mp3",
        "-f w64",
        "-f adts",
        "-f ipod -movflags faststart",
        "-f mov -c pcm_s24be -movflags faststart",
        "-f mp4 -movflags empty_moov+skip_trailer -frag_duration 50000",
        "-f webm",
        "-f opus -page_duration 50000",
        "-f ogg -c libvorbis -page_duration 50000",
    ] {
        let bytes = encode(&folder, "stereo", flags);
        let (audio, warning) =
            decode(&bytes[..bytes.len() * 9 / 10 + 1]).unwrap_or_else(|error| panic!("{flags}: {error}"));
        assert!((5000..FRAMES).contains(&audio[0].len()), "{flags}: {} frames", audio[0].len());
        assert!(warning.as_ref().is_some_and(|warning| warning.contains("truncated")), "{flags}: {warning:?}");
        assert_eq!(audio, cut(&decode(&bytes).unwrap().0, ..audio[0].len()), "{flags}");
    }
}

#[test]
fn an_empty_file_says_what_to_do() {
    let header = &encode(&Folder::default(), "stereo", "-f wav -bitexact")[..44];
    for bytes in [&[][..], header] {
        let message = decode(bytes).unwrap_err().to_string();
        assert!(message.contains("empty") && message.contains("export or copy it again"), "{message}");
    }
}

#[test]
fn a_response_is_checked_and_mended() {
    let folder = Folder::default();
    let check = |response: &Channels| {
        let mut patch = effect("convolver", json!({"buffer": "ir", "disableNormalization": true}));
        patch.assets.insert("ir".into(), Asset::open(&folder.wav("ir.wav", RATE, response)).unwrap());
        patch.check(format(RATE, 1, 1)).map(|report| (report.warnings, render(&patch, &impulse(1, 3, 0, 1.0))))
    };
    for channels in [3, 6] {
        let message = check(&noise(channels, 10, 1)).unwrap_err().to_string();
        assert!(
            ["node \"x\"", "ir.wav", "1 (mono), 2 (stereo) or 4"].iter().all(|part| message.contains(part)),
            "{message}"
        );
    }
    let (warnings, output) = check(&vec![vec![f32::NAN, 0.5, f32::INFINITY]]).unwrap();
    assert!(warnings[0].to_string().contains("2 non-finite samples"));
    assert_nulls(&output, &vec![vec![0.0, 0.5, 0.0]], -120.0, "the mended response");
}

fn replaced(bytes: &[u8], at: usize, new: &[u8]) -> Vec<u8> {
    [&bytes[..at], new, &bytes[at + new.len()..]].concat()
}

#[test]
fn a_stream_is_read_to_its_end_whatever_its_header_says() {
    let folder = Folder::default();
    // The field's place after a mark, what it is set to, and whether that deserves a warning.
    let cases = [
        ("-f wav", b"data", 4, &4000u32.to_le_bytes()[..], true),
        ("-f w64", b"data", 16, &4024u64.to_le_bytes(), true),
        ("-f caf", b"data", 4, &4004u64.to_be_bytes(), true),
        ("-f aiff", b"COMM", 10, &1000u32.to_be_bytes(), false),
        ("-f flac", b"fLaC", 22, &1000u32.to_be_bytes(), false),
        ("-f mp3", b"Info", 8, &5u32.to_be_bytes(), false),
        ("-f ipod", b"mdhd", 20, &1000u32.to_be_bytes(), false),
    ];
    for (flags, mark, offset, value, warns) in cases {
        let clean = encode(&folder, "stereo", flags);
        let (audio, warning) = decode(&replaced(&clean, find(&clean, mark) + offset, value)).unwrap();
        assert!(
            audio[0].len() >= FRAMES && cut(&audio, ..FRAMES) == cut(&decode(&clean).unwrap().0, ..FRAMES),
            "{flags}"
        );
        assert_eq!(warning.is_some_and(|warning| warning.contains("more follow")), warns, "{flags}");
    }
}

#[test]
fn joined_files_play_one_after_the_other() {
    let folder = Folder::default();
    let formats =
        ["-f wav", "-f aiff", "-f flac", "-f mp3 -write_id3v1 1 -metadata title=x", "-f ogg", "-f opus", "-f webm"];
    let files = formats.map(|flags| encode(&folder, "stereo", flags));
    for (first, second) in (0..files.len()).map(|at| (at, at)).chain([(4, 5), (3, 0), (2, 3)]) {
        let [one, other] = [first, second].map(|at| decode(&files[at]).unwrap().0);
        let both = decode(&[&files[first][..], &files[second]].concat()).unwrap();
        assert!(both == (joined(one, other), None), "{} and {}: {:?}", formats[first], formats[second], both.1);
    }
    let other_rate = [files[3].clone(), encode(&folder, "stereo", "-f mp3 -ar 44100")].concat();
    assert!(decode(&other_rate).unwrap_err().cause().contains("changes from 48000 to 44100 Hz"));
    for other in ["-ar 44100", "-ac 1"] {
        let frames = encode(&folder, "stereo", &format!("-f flac {other}"));
        let changing = [&files[2][..], &frames[8000 + find(&frames[8000..], b"\xff\xf8")..]].concat();
        assert!(decode(&changing).unwrap_err().cause().contains("change after 24011 frames"), "{other}");
    }
    let movie = encode(&folder, "stereo", "-f ipod");
    assert!(decode(&movie.repeat(2)).unwrap().1.unwrap().contains("a second movie"));
}

#[test]
fn damage_in_the_middle_is_mentioned_and_the_rest_is_read() {
    let folder = Folder::default();
    for flags in ["-f flac", "-f mp3", "-f adts", "-f ogg -page_duration 20000", "-f webm -cluster_time_limit 40"] {
        let clean = encode(&folder, "stereo", flags);
        let (audio, warning) = decode(&replaced(&clean, (clean.len() / 2).max(4700), &[0x55; 450])).unwrap();
        assert!(warning.as_ref().is_some_and(|warning| warning.contains("damaged")), "{flags}: {warning:?}");
        let [end, wanted] = [&audio, &decode(&clean).unwrap().0].map(|audio| rms(&audio[0][audio[0].len() - 6000..]));
        assert!(audio[0].len() > FRAMES / 2 && db(end / wanted).abs() < 2.0, "{flags}: {} frames", audio[0].len());
    }
}

#[test]
fn a_movies_trimming_and_lead_in_count() {
    let folder = Folder::default();
    for codec in ["aac", "alac", "pcm_s16be"] {
        let clean = encode(&folder, "stereo", &format!("-f mov -c {codec}"));
        // 200 ms from frame 4800 of the sound on, after any lead-in.
        let (edit, lead_in) = (find(&clean, b"elst") + 12, if codec == "aac" { 1024 } else { 0 });
        let trimmed = replaced(&clean, edit, &[200u32, lead_in + 4800].map(u32::to_be_bytes).concat());
        assert!(decode(&trimmed) == Ok((cut(&decode(&clean).unwrap().0, 4800..14_400), None)), "{codec}");
        let faster = decode(&replaced(&clean, edit + 8, &[0, 2])).unwrap_err();
        assert!(faster.cause().contains("edit list"), "{faster}");
    }

    // iTunes writes no edit list, but a tag.
    let tag = format!("comment=iTunSMPB....{:12} 00000000 00000400 00000200 {FRAMES:016X}", "").replace(' ', "_");
    let mut tagged = encode(&folder, "stereo", &format!("-f ipod -use_editlist 0 -metadata {tag}"));
    let text = find(&tagged, b"iTunSMPB") + 8;
    let length = tag.len() - "comment=iTunSMPB".len();
    tagged[text..text + length].iter_mut().filter(|byte| **byte == b'_').for_each(|byte| *byte = b' ');
    let tagged = replaced(&tagged, text, &(length as u32).to_be_bytes());
    assert!(decode(&tagged) == decode(&encode(&folder, "stereo", "-f ipod")));
}

/// The packets of an ADTS stream, each with its header.
fn adts_frames(mut bytes: &[u8]) -> Vec<&[u8]> {
    let length = |bytes: &[u8]| Some((u32::from_be_bytes(*bytes.get(2..)?.first_chunk()?) >> 5 & 0x1fff) as usize);
    std::iter::from_fn(|| bytes.split_off(..length(bytes)?)).collect()
}

#[test]
fn aac_in_caf_is_cut_as_its_table_says() {
    let folder = Folder::default();
    let (movie, stream) = (encode(&folder, "stereo", "-f ipod"), encode(&folder, "stereo", "-f adts"));
    let packets: Vec<&[u8]> = adts_frames(&stream).into_iter().map(|frame| &frame[7..]).collect();
    let chunk = |id: &[u8], body: &[u8]| [id, &(body.len() as u64).to_be_bytes(), body].concat();
    let fields = [0u32, 0, 1024, 2, 0].map(u32::to_be_bytes).concat();
    let mut table = [packets.len(), FRAMES].map(|number| (number as u64).to_be_bytes()).concat();
    table.extend([1024, 1024 * packets.len() - 1024 - FRAMES].map(|frames| (frames as u32).to_be_bytes()).concat());
    table.extend(packets.iter().flat_map(|packet| [0x80 | (packet.len() >> 7) as u8, packet.len() as u8 & 0x7f]));
    let file = [
        b"caff\0\x01\0\0".to_vec(),
        chunk(b"desc", &[&48_000f64.to_be_bytes()[..], b"aac ", &fields].concat()),
        chunk(b"kuki", &movie[find(&movie, b"esds") + 8..][..64]),
        chunk(b"data", &[&[0; 4], &packets.concat()[..]].concat()),
        chunk(b"pakt", &table),
    ];
    assert!(decode(&file.concat()).unwrap() == decode(&movie).unwrap());
}

#[test]
fn matroskas_laced_blocks_and_open_sizes_are_read() {
    let element = |id: &[u8], body: &[u8]| [id, &(0x4000 | body.len() as u16).to_be_bytes(), body].concat();
    let audio = element(b"\xe1", &[element(b"\xb5", &48_000f32.to_be_bytes()), element(b"\x62\x64", &[8])].concat());
    let entry = [element(b"\xd7", &[1]), element(b"\x83", &[2]), element(b"\x86", b"A_PCM/INT/LIT"), audio].concat();
    let start =
        [&b"\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\xff"[..], &element(b"\x16\x54\xae\x6b", &element(b"\xae", &entry))];
    let samples: Vec<u8> = (0..600).map(|at| at as u8).collect();
    let expected = vec![samples.iter().map(|&sample| f32::from(sample) / 128.0 - 1.0).collect()];
    // Packets of 300, 290 and 10 bytes in Xiph's way and in EBML's, and three of one size.
    for lacing in [&b"\x02\x02\xff\x2d\xff\x23"[..], b"\x06\x02\x41\x2c\xb5", b"\x04\x02"] {
        let block = element(b"\xa3", &[b"\x81\0\0", lacing, &samples].concat());
        let file = [&start.concat()[..], b"\x1f\x43\xb6\x75\xff", &block].concat();
        assert_eq!(decode(&file), Ok((expected.clone(), None)), "{lacing:?}");
    }
}

#[test]
fn core_audio_layouts_are_put_in_order() {
    let folder = Folder::default();
    // The tag, and for each channel in Web Audio's order where it is stored.
    for (layout, tag, stored_at) in [("5.1", 124, &[1, 2, 0, 5, 3, 4][..]), ("7.1", 128, &[0, 1, 2, 3, 6, 7, 4, 5])] {
        for (flags, offset) in [("-f caf -bitexact", 12), ("-f mov -c pcm_s16le -bitexact", 8)] {
            let file = encode(&folder, layout, flags);
            let tagged = replaced(&file, find(&file, b"chan") + offset, &[0, tag, 0, stored_at.len() as u8]);
            let expected = stored_at.iter().map(|&at| tones(stored_at.len())[at].clone()).collect();
            assert_nulls(&decode(&tagged).unwrap().0, &expected, -80.0, &format!("{layout} as {flags}"));
        }
    }
}

#[test]
fn other_sound_tracks_and_unusual_layouts_are_mentioned() {
    let folder = Folder::default();
    for container in ["mp4", "matroska"] {
        let file = encode(&folder, "stereo", &format!("-map 0 -map 0 -c:0 ac3 -c:1 alac -f {container}"));
        let (audio, warning) = decode(&file).unwrap();
        assert!(warning.unwrap().contains("one of its 2 sound tracks"));
        assert_nulls(&audio, &tones(2), -120.0, container);
    }
    let warning = |layout| AudioReader::from_bytes(encode(&folder, layout, "-f wav")).unwrap().layout_warning();
    assert!(["mono", "stereo", "quad", "5.1", "5.1(side)", "7.1"].into_iter().all(|layout| warning(layout).is_none()));
    for (layout, words) in [("4.0", "from \"3F1\""), ("3.1", "L R C LFE"), ("6.0", "as 5.1"), ("7.1(wide)", "Lc Rc")] {
        assert!(warning(layout).unwrap().cause().contains(words), "{layout}");
    }
}

#[test]
fn an_ambisonic_response_is_decoded_also_after_saving() {
    let folder = Folder::default();
    // A sound from the left, and then one from the right.
    let (w, y, none) = (vec![0.5, 0.25], vec![0.5, -0.25], vec![0.0; 2]);
    let fuma = vec![w.iter().map(|frame| frame * 0.5f32.sqrt()).collect(), none.clone(), y.clone(), none.clone()];
    folder.wav("plain.wav", RATE, &fuma);
    run(folder.command("ffmpeg").args(["-i", "plain.wav", "-c", "pcm_f32le", "extensible.wav"]));
    let plain = std::fs::read(folder.path("extensible.wav")).unwrap();
    let guid = b"\0\0\x21\x07\xd3\x11\x86\x44\xc8\xc1\xca\0\0\0";
    let marked = folder.write("marked.wav", replaced(&plain, find(&plain, b"fmt ") + 34, guid));
    assert_eq!(AudioReader::open(&marked).unwrap().layout(), Layout::FuMa);

    let named = folder.wav("Hall_AmbiX.wav", RATE, &vec![w, y, none.clone(), none]);
    for file in [marked, named, folder.wav("church-b-format.wav", RATE, &fuma)] {
        let convolver = |channels: Json| {
            let mut patch =
                effect("convolver", json!({"buffer": "ir", "disableNormalization": true, "channels": channels}));
            patch.assets.insert("ir".into(), Asset::open(&file).unwrap());
            preset::parse(&preset::to_text(&patch), "".as_ref()).unwrap()
        };
        let check = |patch: &Patch| patch.check(format(RATE, 2, 2));
        assert!(check(&convolver(Json::Null)).unwrap().warnings[0].cause().contains("ambisonic"));
        let output = render(&convolver(Json::Null), &impulse(2, 2, 0, 1.0));
        assert_nulls(&output, &vec![vec![0.5, 0.0], vec![0.0, 0.25]], -120.0, "the two sides");
        assert!(check(&convolver(json!([1, 2, 3, 4]))).unwrap_err().cause().contains("not true stereo"));
        assert_eq!(check(&convolver(json!([1]))).unwrap().warnings, []);
    }
}
