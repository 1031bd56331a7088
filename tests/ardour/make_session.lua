-- Makes a session in FOLDER whose one track plays FOLDER/in.wav through Weft in FORMAT, and saves it.
-- luacheck: read globals AudioEngine ARDOUR Session Temporal create_session close_session
local folder, format = os.getenv("FOLDER"), os.getenv("FORMAT")

AudioEngine:set_backend("None (Dummy)", "", "")
assert(create_session(folder .. "/session", "session", 48000))
local track = Session:new_audio_track(2, 2, nil, 1, "Drums", ARDOUR.PresentationInfo.max_order,
  ARDOUR.TrackMode.Normal, true):front()

local plugin = ARDOUR.LuaAPI.new_plugin(Session, format == "LV2" and "urn:weft:stereo" or "Weft",
  ARDOUR.PluginType[format], "")
assert(not plugin:isnil(), "Ardour did not find Weft")
assert(track:add_processor_by_index(plugin, 0, nil, true) == 0)
ARDOUR.LuaAPI.usleep(500000)

Session:save_state("", false, false, false, false, false)
close_session()
