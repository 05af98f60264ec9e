SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.accounts (
    name character varying(160) NOT NULL,
    role character varying(16) NOT NULL,
    buildings text,
    secret_sha256 character varying(64) NOT NULL
);
CREATE TABLE public.addressees (
    delivery integer NOT NULL,
    who text NOT NULL,
    is_escalation boolean NOT NULL
);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.alert_facts (
    alert integer NOT NULL,
    gathered boolean NOT NULL,
    facts text NOT NULL
);
CREATE TABLE public.alert_links (
    token_sha256 character varying(64) NOT NULL,
    alert integer NOT NULL,
    who text NOT NULL,
    sent double precision NOT NULL
);
CREATE TABLE public.alert_refs (
    alert integer NOT NULL,
    ref character varying(32) NOT NULL,
    confirms integer
);
CREATE TABLE public.alert_tallies (
    building character varying(128) NOT NULL,
    up_to integer NOT NULL,
    total integer NOT NULL,
    latest_verdict integer
);
CREATE TABLE public.alerts (
    id integer NOT NULL,
    building character varying(128) NOT NULL,
    level character varying(16) NOT NULL,
    drill boolean NOT NULL,
    event integer,
    created double precision NOT NULL,
    words text NOT NULL,
    repeat_at double precision,
    acknowledged double precision,
    acknowledged_by text
);
CREATE SEQUENCE public.alerts_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.alerts_id_seq OWNED BY public.alerts.id;
CREATE TABLE public.calls (
    building character varying(128) NOT NULL,
    drill boolean NOT NULL,
    alert integer NOT NULL,
    confirmation integer,
    since double precision NOT NULL,
    is_ended boolean NOT NULL,
    involved text NOT NULL,
    spared text NOT NULL
);
CREATE TABLE public.channel_tests (
    id integer NOT NULL,
    channel character varying(64) NOT NULL,
    tried double precision NOT NULL,
    delivered boolean NOT NULL
);
CREATE SEQUENCE public.channel_tests_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.channel_tests_id_seq OWNED BY public.channel_tests.id;
CREATE TABLE public.commissionings (
    building character varying(128) NOT NULL,
    created double precision NOT NULL,
    content text NOT NULL
);
CREATE TABLE public.deliveries (
    id integer NOT NULL,
    alert integer NOT NULL,
    channel character varying(64) NOT NULL,
    reminder boolean NOT NULL,
    attempts integer NOT NULL,
    due double precision,
    delivered double precision
);
CREATE SEQUENCE public.deliveries_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.deliveries_id_seq OWNED BY public.deliveries.id;
CREATE TABLE public.digests (
    building character varying(128) NOT NULL,
    channel character varying(64) NOT NULL,
    sent double precision NOT NULL
);
CREATE TABLE public.displays (
    key_sha256 character varying(64) NOT NULL,
    building character varying(128) NOT NULL,
    name text NOT NULL,
    language character varying(8),
    created double precision NOT NULL,
    created_by text NOT NULL
);
CREATE TABLE public.drill_schedules (
    building character varying(128) NOT NULL,
    schedule text NOT NULL,
    since double precision NOT NULL,
    put_off_to character varying(16)
);
CREATE TABLE public.drills (
    id integer NOT NULL,
    building character varying(128) NOT NULL,
    practised character varying(16) NOT NULL,
    started double precision NOT NULL,
    started_by text NOT NULL,
    occasion character varying(16),
    state character varying(16) NOT NULL,
    alert integer
);
CREATE SEQUENCE public.drills_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.drills_id_seq OWNED BY public.drills.id;
CREATE TABLE public.entries (
    id integer NOT NULL,
    building character varying(128) NOT NULL,
    entry text NOT NULL
);
CREATE SEQUENCE public.entries_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.entries_id_seq OWNED BY public.entries.id;
CREATE TABLE public.events (
    id integer NOT NULL,
    building character varying(128) NOT NULL,
    drill boolean NOT NULL,
    shaking_start bigint NOT NULL,
    shaking_end bigint NOT NULL,
    window_start bigint NOT NULL,
    window_end bigint NOT NULL,
    merged_into integer,
    after_entry integer DEFAULT 0 NOT NULL,
    arrival text,
    retracted double precision
);
CREATE SEQUENCE public.events_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.events_id_seq OWNED BY public.events.id;
CREATE TABLE public.facts (
    name character varying(64) NOT NULL,
    value text NOT NULL
);
CREATE TABLE public.gap_checks (
    building character varying(128) NOT NULL,
    start bigint NOT NULL,
    result text NOT NULL
);
CREATE TABLE public.handed_waveforms (
    building character varying(128) NOT NULL,
    start bigint NOT NULL,
    content bytea NOT NULL
);
CREATE TABLE public.months (
    building character varying(128) NOT NULL,
    month character varying(7) NOT NULL,
    tally text NOT NULL
);
CREATE TABLE public.readings (
    building character varying(128) NOT NULL,
    hour integer NOT NULL,
    start double precision NOT NULL,
    archive_bytes bigint NOT NULL,
    reading bytea
);
CREATE TABLE public.revisions (
    id integer NOT NULL,
    event integer NOT NULL,
    created double precision NOT NULL,
    final boolean NOT NULL,
    samples bigint NOT NULL,
    verdict character varying(16) NOT NULL,
    effect text NOT NULL,
    assessment text NOT NULL,
    building_file text NOT NULL,
    version character varying(64) NOT NULL,
    confirmed_by text,
    opinion text,
    intensity double precision,
    shaking text,
    look_at text
);
CREATE SEQUENCE public.revisions_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.revisions_id_seq OWNED BY public.revisions.id;
CREATE TABLE public.scales (
    id integer NOT NULL,
    building character varying(128) NOT NULL,
    since double precision NOT NULL,
    by_channel text NOT NULL
);
CREATE SEQUENCE public.scales_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.scales_id_seq OWNED BY public.scales.id;
CREATE TABLE public.servers (
    server character varying(64) NOT NULL,
    url text NOT NULL,
    seen double precision NOT NULL
);
CREATE TABLE public.sessions (
    key_sha256 character varying(64) NOT NULL,
    secret_sha256 character varying(64) NOT NULL,
    created double precision NOT NULL
);
CREATE TABLE public.shares (
    building character varying(128) NOT NULL,
    server character varying(64),
    building_file text NOT NULL,
    time_zone character varying(64) NOT NULL,
    status text NOT NULL,
    changed double precision NOT NULL,
    last_data double precision,
    stands_in boolean DEFAULT false NOT NULL,
    wanted_by character varying(64)
);
CREATE TABLE public.stretches (
    building character varying(128) NOT NULL,
    start bigint NOT NULL,
    "end" bigint NOT NULL
);
CREATE TABLE public.trend_notes (
    id integer NOT NULL,
    building character varying(128) NOT NULL,
    note text NOT NULL
);
CREATE SEQUENCE public.trend_notes_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.trend_notes_id_seq OWNED BY public.trend_notes.id;
CREATE TABLE public.walk_marks (
    building character varying(128) NOT NULL,
    event integer NOT NULL,
    item character varying(32) NOT NULL,
    who character varying(160) NOT NULL,
    device character varying(64) NOT NULL,
    is_engineer boolean NOT NULL,
    result character varying(16),
    note text NOT NULL,
    changed double precision NOT NULL
);
CREATE TABLE public.walk_photos (
    building character varying(128) NOT NULL,
    name character varying(64) NOT NULL,
    event integer NOT NULL,
    item character varying(32) NOT NULL,
    who character varying(160) NOT NULL,
    created double precision NOT NULL,
    thumbnail bytea NOT NULL,
    content bytea NOT NULL
);
ALTER TABLE ONLY public.alerts ALTER COLUMN id SET DEFAULT nextval('public.alerts_id_seq'::regclass);
ALTER TABLE ONLY public.channel_tests ALTER COLUMN id SET DEFAULT nextval('public.channel_tests_id_seq'::regclass);
ALTER TABLE ONLY public.deliveries ALTER COLUMN id SET DEFAULT nextval('public.deliveries_id_seq'::regclass);
ALTER TABLE ONLY public.drills ALTER COLUMN id SET DEFAULT nextval('public.drills_id_seq'::regclass);
ALTER TABLE ONLY public.entries ALTER COLUMN id SET DEFAULT nextval('public.entries_id_seq'::regclass);
ALTER TABLE ONLY public.events ALTER COLUMN id SET DEFAULT nextval('public.events_id_seq'::regclass);
ALTER TABLE ONLY public.revisions ALTER COLUMN id SET DEFAULT nextval('public.revisions_id_seq'::regclass);
ALTER TABLE ONLY public.scales ALTER COLUMN id SET DEFAULT nextval('public.scales_id_seq'::regclass);
ALTER TABLE ONLY public.trend_notes ALTER COLUMN id SET DEFAULT nextval('public.trend_notes_id_seq'::regclass);
INSERT INTO public.accounts VALUES ('engineer', 'engineer', NULL, '0269d6888aa19b84ee3d185f8dca8af3dcaa9ec5654566a67c1d60fe9526074c');
INSERT INTO public.accounts VALUES ('neighbour', 'viewer', '["another"]', '2dc329569ea242d70c29ab5e2647d33ca89d4d865bf81f61860fab75991c6ff3');
INSERT INTO public.addressees VALUES (1, 'The manager', false);
INSERT INTO public.addressees VALUES (2, 'The manager', false);
INSERT INTO public.addressees VALUES (3, 'The manager', false);
INSERT INTO public.alembic_version VALUES ('0013');
INSERT INTO public.alert_facts VALUES (1, false, '{"name": "Fixture \u672c\u793e", "link": "https://hub.example.org/buildings/fixture/alerts/e4a8a36084c3", "time_zone": "Asia/Tokyo", "own_advice": null, "confirms": false, "is_final": true, "holds_on": false, "decision": null, "tells_decision": false, "briefs": {"en": {"instructions": ["Leave the building, and do not go back in.", "Leave the building."], "warnings": [""], "notes": ["(y sway not watched)"]}, "ja": {"instructions": ["\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002", "\u5efa\u7269\u304b\u3089\u9000\u907f\u3002"], "warnings": [""], "notes": ["y\u65b9\u5411\u306f\u76e3\u8996\u5916"]}}, "shaking": {"start": 1798893043.5291896, "intensity": null, "changes_nothing": false, "is_retracted": false}, "also_to": []}');
INSERT INTO public.alert_facts VALUES (2, false, '{"name": "Fixture \u672c\u793e", "link": "https://hub.example.org/buildings/fixture", "time_zone": "Asia/Tokyo", "own_advice": null, "confirms": false, "is_final": true, "holds_on": false, "decision": null, "tells_decision": false, "briefs": {"en": {"instructions": ["Leave the building, and do not go back in.", "Leave the building."], "warnings": ["The way out may pass damage in Lobby.", "Mind damage on the way.", ""], "notes": ["(y sway not watched)"]}, "ja": {"instructions": ["\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002", "\u5efa\u7269\u304b\u3089\u9000\u907f\u3002"], "warnings": ["\u7d4c\u8def\u306eLobby\u306f\u640d\u50b7\u306b\u6ce8\u610f\u3002", "\u7d4c\u8def\u306e\u640d\u50b7\u306b\u6ce8\u610f\u3002", ""], "notes": ["y\u65b9\u5411\u306f\u76e3\u8996\u5916"]}}, "shaking": {"start": 1767312920, "intensity": 6.3, "changes_nothing": false, "is_retracted": false}, "also_to": []}');
INSERT INTO public.alert_facts VALUES (3, false, '{"name": "Fixture \u672c\u793e", "link": "https://hub.example.org/buildings/fixture", "time_zone": "Asia/Tokyo", "own_advice": null, "confirms": false, "is_final": true, "holds_on": false, "decision": "restricted", "tells_decision": true, "briefs": {"en": {"instructions": ["Use it only as the engineer allows."], "warnings": [""], "notes": ["(y sway not watched)"]}, "ja": {"instructions": ["\u6280\u8853\u8005\u304c\u8a8d\u3081\u305f\u7bc4\u56f2\u306e\u307f\u4f7f\u7528\u53ef\u3002"], "warnings": [""], "notes": ["y\u65b9\u5411\u306f\u76e3\u8996\u5916"]}}, "shaking": null, "also_to": []}');
INSERT INTO public.alert_links VALUES ('ebb2c31e20e6c92f87f89716c87916930a400e63e08695baf0f8519bf8f18647', 1, 'The manager', 1798893043.5560956);
INSERT INTO public.alert_links VALUES ('3d0e38b260dd263b8efe1d79806f08aefff9bc295a06694532688c34fcd078ce', 2, 'The manager', 1798893049.7556868);
INSERT INTO public.alert_links VALUES ('30b6073dc49b9eb9a1e0f103f02e1a04864228f46c2ce30e863578bd238f7771', 3, 'The manager', 1798893053.8006358);
INSERT INTO public.alert_refs VALUES (1, 'e4a8a36084c3', NULL);
INSERT INTO public.alert_refs VALUES (2, 'f93a33d6d203', NULL);
INSERT INTO public.alert_refs VALUES (3, 'eece85a43e9b', NULL);
INSERT INTO public.alert_tallies VALUES ('fixture', 3, 3, 3);
INSERT INTO public.alerts VALUES (1, 'fixture', 'red', true, NULL, 1798893043.5303462, '{"en": {"verdict": "red", "title": "DRILL: RED: Fixture \u672c\u793e", "body": "This is a drill, not a real earthquake.\nFixture \u672c\u793e is red after shaking at 2027-01-02 21:30:43 JST.\nLeave the building, and do not go back in. Take the stairs, not the lifts.\nhttps://hub.example.org/buildings/fixture/alerts/e4a8a36084c3"}, "ja": {"verdict": "red", "title": "\u3010\u8a13\u7df4\u3011\u8d64: Fixture \u672c\u793e", "body": "\u3053\u308c\u306f\u8a13\u7df4\u3067\u3059\u3002\u5b9f\u969b\u306e\u5730\u9707\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\nFixture \u672c\u793e\u306f2027-01-02 21:30:43 JST\u306e\u63fa\u308c\u306e\u5f8c\u3001\u5224\u5b9a\u300c\u8d64\u300d\u3067\u3059\u3002\n\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002\u30a8\u30ec\u30d9\u30fc\u30bf\u30fc\u306f\u4f7f\u308f\u305a\u3001\u968e\u6bb5\u3092\u4f7f\u3063\u3066\u304f\u3060\u3055\u3044\u3002\nhttps://hub.example.org/buildings/fixture/alerts/e4a8a36084c3"}}', NULL, 1798893043.7119448, 'The manager / engineer');
INSERT INTO public.alerts VALUES (2, 'fixture', 'red', false, 1, 1798893049.726318, '{"en": {"verdict": "red", "title": "RED: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e is red after shaking at 2026-01-02 09:15:20 JST.\nLeave the building, and do not go back in. Take the stairs, not the lifts. The way out passes through Lobby, where there may be damage: watch for debris, and do not stop there.\nSway in the y direction is not watched, so damage from it would be missed.\nThe building was not watched 2 times, and longest from 2026-01-01 09:10:00 JST to 2026-01-02 09:00:00 JST. An earthquake in those times is not counted.\nA check across that time shows no sign of harm, though it cannot find every kind.\nNext step: Check that everyone is out and well away from the building. Then call an engineer.\nTo inspect: Lobby and storey 2.\nSeismic intensity (JMA scale): 6 upper.\nBeams in Lobby and storey 2 have been bent back and forth so much that they may break.\nThe building is left leaning in Lobby and storey 2.\nThe sway in Lobby and storey 2 was large enough to do damage.\nHow sure: only one direction of sway is watched.\nOnly the structure is watched: not fire, gas, ceilings, piles or tsunami. This is advice, not an official inspection.\nThis repeats until someone acknowledges it at the link.\nhttps://hub.example.org/buildings/fixture"}, "ja": {"verdict": "red", "title": "\u8d64: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e\u306f2026-01-02 09:15:20 JST\u306e\u63fa\u308c\u306e\u5f8c\u3001\u5224\u5b9a\u300c\u8d64\u300d\u3067\u3059\u3002\n\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002\u30a8\u30ec\u30d9\u30fc\u30bf\u30fc\u306f\u4f7f\u308f\u305a\u3001\u968e\u6bb5\u3092\u4f7f\u3063\u3066\u304f\u3060\u3055\u3044\u3002\u907f\u96e3\u7d4c\u8def\u306f\u3001\u640d\u50b7\u306e\u304a\u305d\u308c\u304c\u3042\u308bLobby\u3092\u901a\u308a\u307e\u3059\u3002\u843d\u4e0b\u7269\u306b\u6ce8\u610f\u3057\u3001\u7acb\u3061\u6b62\u307e\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002\ny\u65b9\u5411\u306e\u63fa\u308c\u306f\u76e3\u8996\u3057\u3066\u3044\u306a\u3044\u305f\u3081\u3001\u305d\u306e\u65b9\u5411\u306e\u640d\u50b7\u306f\u5206\u304b\u308a\u307e\u305b\u3093\u3002\n\u5efa\u7269\u3092\u76e3\u8996\u3067\u304d\u3066\u3044\u306a\u3044\u671f\u9593\u304c2\u56de\u3042\u308a\u307e\u3059\uff08\u6700\u9577\u306f2026-01-01 09:10:00 JST\u304b\u30892026-01-02 09:00:00 JST\u307e\u3067\uff09\u3002\u305d\u306e\u9593\u306e\u5730\u9707\u306f\u7b97\u5165\u3055\u308c\u3066\u3044\u307e\u305b\u3093\u3002\n\u305d\u306e\u671f\u9593\u306e\u524d\u5f8c\u306e\u6bd4\u8f03\u3067\u306f\u640d\u50b7\u306e\u5146\u5019\u306f\u898b\u3089\u308c\u307e\u305b\u3093\u3002\u305f\u3060\u3057\u3001\u3059\u3079\u3066\u306e\u640d\u50b7\u304c\u5206\u304b\u308b\u308f\u3051\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\n\u6b21\u306b\u3059\u308b\u3053\u3068: \u5168\u54e1\u304c\u5efa\u7269\u304b\u3089\u5341\u5206\u306b\u96e2\u308c\u305f\u3053\u3068\u3092\u78ba\u8a8d\u3057\u3001\u69cb\u9020\u6280\u8853\u8005\u306b\u9023\u7d61\u3057\u3066\u304f\u3060\u3055\u3044\u3002\n\u70b9\u691c\u3059\u308b\u968e: Lobby\u30682\u968e\n\u3053\u306e\u5efa\u7269\u3067\u306e\u9707\u5ea6: 6\u5f37\nLobby\u30682\u968e\u306e\u6881\u306f\u7e70\u308a\u8fd4\u3057\u5927\u304d\u304f\u66f2\u3052\u3089\u308c\u3001\u7834\u65ad\u3059\u308b\u304a\u305d\u308c\u304c\u3042\u308a\u307e\u3059\u3002\nLobby\u30682\u968e\u306b\u50be\u304d\u304c\u6b8b\u3063\u3066\u3044\u307e\u3059\u3002\nLobby\u30682\u968e\u306f\u640d\u50b7\u304c\u751f\u3058\u308b\u307b\u3069\u5927\u304d\u304f\u63fa\u308c\u307e\u3057\u305f\u3002\n\u78ba\u304b\u3055: \u76e3\u8996\u3057\u3066\u3044\u308b\u306e\u306f\u4e00\u65b9\u5411\u306e\u63fa\u308c\u306e\u307f\u3067\u3059\u3002\n\u76e3\u8996\u3057\u3066\u3044\u308b\u306e\u306f\u69cb\u9020\u4f53\u306e\u307f\u3067\u3001\u706b\u707d\u30fb\u30ac\u30b9\u30fb\u5929\u4e95\u30fb\u676d\u30fb\u6d25\u6ce2\u306f\u5bfe\u8c61\u5916\u3067\u3059\u3002\u3053\u308c\u306f\u52a9\u8a00\u3067\u3042\u308a\u3001\u516c\u7684\u306a\u5224\u5b9a\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\n\u30ea\u30f3\u30af\u5148\u3067\u78ba\u8a8d\u3055\u308c\u308b\u307e\u3067\u3001\u3053\u306e\u901a\u77e5\u3092\u7e70\u308a\u8fd4\u3057\u307e\u3059\u3002\nhttps://hub.example.org/buildings/fixture"}}', NULL, 1798893053.8008664, 'The manager / engineer');
INSERT INTO public.alerts VALUES (3, 'fixture', 'red', false, NULL, 1798893053.7878199, '{"en": {"verdict": "red", "title": "RED: Fixture \u672c\u793e (Restricted by the engineer)", "body": "By the sensors alone, Fixture \u672c\u793e is red.\nThe engineer\u2019s decision: Restricted.\nUse the building only as the engineer allows.\nConditions: Keep out of the lobby\nDecided by The engineer, 2027-01-02 21:30:53 JST.\nSway in the y direction is not watched, so damage from it would be missed.\nThe building was not watched 3 times, and longest from 2026-01-01 09:10:00 JST to 2026-01-02 09:00:00 JST. An earthquake in those times is not counted.\nA check across that time shows no sign of harm, though it cannot find every kind.\nBeams in Lobby and storey 2 have been bent back and forth so much that they may break.\nThe sway in Lobby and storey 2 was large enough to do damage.\nThe building is left leaning in storey 2.\nThis follows an engineer''s entry or a revised assessment.\nOnly the structure is watched: not fire, gas, ceilings, piles or tsunami. This is advice, not an official inspection.\nhttps://hub.example.org/buildings/fixture"}, "ja": {"verdict": "red", "title": "\u8d64: Fixture \u672c\u793e\uff08\u6280\u8853\u8005\u306e\u5224\u65ad\u3067\u4f7f\u7528\u5236\u9650\uff09", "body": "\u30bb\u30f3\u30b5\u30fc\u306e\u307f\u306b\u3088\u308bFixture \u672c\u793e\u306e\u5224\u5b9a\u306f\u300c\u8d64\u300d\u3067\u3059\u3002\n\u69cb\u9020\u6280\u8853\u8005\u306e\u5224\u65ad\uff1a\u4f7f\u7528\u5236\u9650\u3002\n\u69cb\u9020\u6280\u8853\u8005\u304c\u8a8d\u3081\u305f\u7bc4\u56f2\u306b\u9650\u3063\u3066\u4f7f\u7528\u3057\u3066\u304f\u3060\u3055\u3044\u3002\n\u6761\u4ef6\uff1aKeep out of the lobby\n\u5224\u65ad\u8005\uff1aThe engineer\uff082027-01-02 21:30:53 JST\uff09\ny\u65b9\u5411\u306e\u63fa\u308c\u306f\u76e3\u8996\u3057\u3066\u3044\u306a\u3044\u305f\u3081\u3001\u305d\u306e\u65b9\u5411\u306e\u640d\u50b7\u306f\u5206\u304b\u308a\u307e\u305b\u3093\u3002\n\u5efa\u7269\u3092\u76e3\u8996\u3067\u304d\u3066\u3044\u306a\u3044\u671f\u9593\u304c3\u56de\u3042\u308a\u307e\u3059\uff08\u6700\u9577\u306f2026-01-01 09:10:00 JST\u304b\u30892026-01-02 09:00:00 JST\u307e\u3067\uff09\u3002\u305d\u306e\u9593\u306e\u5730\u9707\u306f\u7b97\u5165\u3055\u308c\u3066\u3044\u307e\u305b\u3093\u3002\n\u305d\u306e\u671f\u9593\u306e\u524d\u5f8c\u306e\u6bd4\u8f03\u3067\u306f\u640d\u50b7\u306e\u5146\u5019\u306f\u898b\u3089\u308c\u307e\u305b\u3093\u3002\u305f\u3060\u3057\u3001\u3059\u3079\u3066\u306e\u640d\u50b7\u304c\u5206\u304b\u308b\u308f\u3051\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\nLobby\u30682\u968e\u306e\u6881\u306f\u7e70\u308a\u8fd4\u3057\u5927\u304d\u304f\u66f2\u3052\u3089\u308c\u3001\u7834\u65ad\u3059\u308b\u304a\u305d\u308c\u304c\u3042\u308a\u307e\u3059\u3002\nLobby\u30682\u968e\u306f\u640d\u50b7\u304c\u751f\u3058\u308b\u307b\u3069\u5927\u304d\u304f\u63fa\u308c\u307e\u3057\u305f\u3002\n2\u968e\u306b\u50be\u304d\u304c\u6b8b\u3063\u3066\u3044\u307e\u3059\u3002\n\u6280\u8853\u8005\u306b\u3088\u308b\u8a18\u9332\u3001\u307e\u305f\u306f\u8a55\u4fa1\u306e\u898b\u76f4\u3057\u306b\u57fa\u3065\u304d\u307e\u3059\u3002\n\u76e3\u8996\u3057\u3066\u3044\u308b\u306e\u306f\u69cb\u9020\u4f53\u306e\u307f\u3067\u3001\u706b\u707d\u30fb\u30ac\u30b9\u30fb\u5929\u4e95\u30fb\u676d\u30fb\u6d25\u6ce2\u306f\u5bfe\u8c61\u5916\u3067\u3059\u3002\u3053\u308c\u306f\u52a9\u8a00\u3067\u3042\u308a\u3001\u516c\u7684\u306a\u5224\u5b9a\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\nhttps://hub.example.org/buildings/fixture"}}', NULL, 1798893053.8008664, 'The manager / engineer');
INSERT INTO public.calls VALUES ('fixture', true, 1, NULL, 1798893043.5303788, true, '[]', '["a944fa3cfa7b606ba022798ae5418de21b90346a17b9b4db1bf46b91f688c0a4"]');
INSERT INTO public.calls VALUES ('fixture', false, 3, NULL, 1798893049.726392, true, '[]', '[]');
INSERT INTO public.commissionings VALUES ('fixture', 1798893043.020988, '{"created":"2027-01-02T12:30:43.020988Z","who":"engineer","version":"0.2.0","building":{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","braces":null,"walls":null,"year":null,"damping_ratio":0.02,"time_zone":"Asia/Tokyo","address":null,"latitude":35.7,"longitude":139.7,"direction_names":{"x":null,"y":null},"plan_m":null,"floor_area_m2":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":2,"direction":"x","channel":"XX.F02..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null}],"storeys":[{"name":"Lobby","height_m":4.71171889009617,"mass_t":191.95394834995778,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":39.752594100037165,"yield_shear_kn":1818.1417004094408,"beam_ductility":[[0.004975213636053664,0.7134896484632711],[0.007462820454080496,1.1526565747585034],[0.009950427272107328,1.6814976523121938],[0.014925640908160991,2.7623267883397187],[0.019900854544214655,3.964456570179573],[0.029851281816321983,6.368716133859278]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]},{"name":null,"height_m":3.807092974820154,"mass_t":233.9922776688028,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":31.49176430640448,"yield_shear_kn":1244.0455315669922,"beam_ductility":[[0.005007261521737308,0.9176476340106616],[0.007510892282605961,1.4874738105531058],[0.010014523043474615,2.1794768753539135],[0.015021784565211922,3.8439660667244575],[0.02002904608694923,5.418342516375348],[0.030043569130423844,8.49271352741661],[0.05007261521737308,14.641455549499135]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005,"yellow_tilt":0.0033333333333333335,"red_tilt":0.01,"yellow_concrete_drift":0.005,"red_concrete_drift":0.02,"yellow_brittle_drift":0.0075,"red_brittle_drift":0.017,"yellow_isolator_share":0.8,"isolator_offset_mm":50.0,"damper_inspection_ductility":100.0,"damper_replacement_ductility":200.0,"x":null,"y":null},"non_structural":{"ceilings_g":0.56,"furniture_g":0.4,"partitions_drift":0.005,"lifts_g":0.31,"absent":[]},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}},"result":{"building":"Fixture 本社","start":"2026-01-01T00:00:00Z","end":"2026-01-01T00:10:00Z","quiet_minutes":10.0,"is_too_still":false,"modes":[{"direction":"x","mode":1,"period_s":0.794159854341807,"period_margin_s":0.0029129806699084437,"damping":0.016632602819008527,"shape":{"0":0.0014965320377790248,"1":0.530201976792187,"2":1.0},"sway_mm_s2":0.9341947074166723},{"direction":"x","mode":2,"period_s":0.2994102534562056,"period_margin_s":0.0007534025782941015,"damping":0.020115086351993734,"shape":{"0":-0.005788033112257022,"1":-1.0,"2":0.4383472477394256},"sway_mm_s2":0.6899537090182044}],"problems":[],"sensors":[{"channel":"XX.F00..HNE","floor":0,"direction":"x","state":"unproven","true_floor":null,"heading_deg":null,"level_deg":0.13012807696246526,"gain":null,"late_ms":null,"noise_ug_per_root_hz":0.591226707166492},{"channel":"XX.F01..HNE","floor":1,"direction":"x","state":"good","true_floor":null,"heading_deg":null,"level_deg":-0.12098491451258002,"gain":null,"late_ms":0.2297611398443758,"noise_ug_per_root_hz":0.9416303804912509},{"channel":"XX.F02..HNE","floor":2,"direction":"x","state":"good","true_floor":null,"heading_deg":null,"level_deg":-0.8159461449557056,"gain":null,"late_ms":-0.21572331640016765,"noise_ug_per_root_hz":0.8958865537310499}],"warnings":["The base moved too little with the building to prove its sensor''s heading, clock and scale. That is usual in wind. Check it by eye; the first small earthquake will test it."],"findings":[{"code":"quiet_base_unproven","level":null,"values":{}}]},"spectra":{"x":[[0.061667,0.07,0.078333,0.086667,0.095,0.10333,0.11167,0.12,0.12833,0.13667,0.145,0.15333,0.16167,0.17,0.17833,0.18667,0.195,0.20333,0.21167,0.22,0.22833,0.23667,0.245,0.25333,0.26167,0.27,0.27833,0.28667,0.295,0.30333,0.31167,0.32,0.32833,0.33667,0.345,0.35333,0.36167,0.37,0.37833,0.38667,0.395,0.40417,0.41417,0.42417,0.43417,0.44417,0.45417,0.46417,0.475,0.48667,0.49833,0.51,0.52167,0.53333,0.54583,0.55917,0.5725,0.58583,0.59917,0.61333,0.62833,0.64333,0.65833,0.67417,0.69083,0.7075,0.72417,0.74167,0.76,0.77833,0.79667,0.81583,0.83583,0.85583,0.87667,0.89833,0.92,0.94167,0.96417,0.9875,1.0117,1.0367,1.0617,1.0875,1.1142,1.1408,1.1683,1.1967,1.2258,1.2558,1.2867,1.3183,1.3508,1.3842,1.4183,1.4533,1.4892,1.5258,1.5633,1.6017,1.6408,1.6808,1.7217,1.7642,1.8075,1.8517,1.8975,1.9442,1.9917,2.0408,2.0917,2.1433,2.1958,2.25,2.3058,2.3633,2.4217,2.4808,2.5417,2.6042,2.6683,2.7342,2.8017,2.8708,2.9417,3.0142,3.0883,3.1642,3.2425,3.3233,3.4058,3.49,3.5767,3.6658,3.7567,3.85,3.9458,4.0433,4.1433,4.2458,4.3508,4.4592,4.57,4.6833,4.8,4.9192,5.0408,5.1658,5.2942,5.4258,5.5608,5.6992,5.8408,5.9858,6.1342,6.2867,6.4433,6.6033,6.7675,6.9358,7.1083,7.285,7.4658,7.6517,7.8425,8.0383,8.2392,8.445,8.6558,8.8717,9.0925,9.3192,9.5517,9.79,10.034,10.284,10.541,10.804,11.074,11.351,11.634,11.924,12.222,12.527,12.839,13.159,13.487,13.822,14.167,14.52,14.883,15.254,15.635,16.025,16.425,16.835,17.255,17.686,18.128,18.58,19.044,19.52,20.008,20.507,21.018,21.543,22.082,22.633,23.198,23.777,24.372,24.981,25.605,26.244,26.899,27.571,28.259,28.965,29.688,30.429,31.189,31.968,32.767,33.585,34.424,35.284,36.165,37.068,37.994,38.943],[0.00003823,0.00003823,0.00003823,0.000042442,0.00003823,0.00003823,0.000043431,0.000046217,0.00003823,0.000038926,0.000042397,0.000050379,0.000048512,0.000039981,0.000062885,0.000053703,0.000051704,0.00004844,0.000070585,0.000047359,0.000049367,0.00004935,0.000070044,0.000057746,0.000065138,0.00007834,0.000067971,0.00005627,0.000058208,0.000062496,0.00008188,0.000091832,0.000057739,0.000059532,0.000078252,0.00008382,0.000062773,0.000069787,0.000063796,0.000077696,0.000097272,0.000084548,0.00006666,0.000070466,0.000067207,0.000067207,0.000083414,0.000069786,0.000068883,0.000070629,0.00009466,0.000081258,0.000089807,0.00008917,0.000090791,0.00011528,0.000088618,0.0001165,0.000094818,0.00010769,0.00013165,0.00011068,0.00011211,0.00010607,0.00013336,0.00012672,0.000131,0.0001069,0.00010859,0.00016584,0.00014387,0.00017582,0.00015999,0.00021678,0.00014457,0.00017367,0.00020042,0.00016428,0.00021274,0.00025928,0.00022728,0.00033165,0.00036448,0.00040831,0.00042242,0.00067741,0.00071192,0.0010924,0.002157,0.0033145,0.0022606,0.0012161,0.0010719,0.00056222,0.00052258,0.00032675,0.00027984,0.00024113,0.00025911,0.00024132,0.0001988,0.00019889,0.00021812,0.00020142,0.00017895,0.00014177,0.00013566,0.00010427,0.0001276,0.00011237,0.00010783,0.00010411,0.00011642,0.00010424,0.00010735,0.00010462,0.00010393,0.00010682,0.00011498,0.0001047,0.00012319,0.00015196,0.00017155,0.0002058,0.00025606,0.00025441,0.0003828,0.0005278,0.00091162,0.0012971,0.0011771,0.00064222,0.00046368,0.00027135,0.0002348,0.00020202,0.000158,0.00016175,0.00014477,0.00011239,0.00010887,0.0001089,0.000096678,0.000086755,0.000081087,0.000080439,0.000066553,0.000066912,0.000065784,0.000061942,0.000058018,0.000059977,0.00004749,0.000043338,0.000048714,0.000046235,0.000041611,0.000041548,0.000043856,0.000037759,0.000035671,0.000038861,0.000035969,0.000038612,0.000037446,0.000033678,0.000031114,0.000037248,0.000037024,0.000037306,0.000034173,0.000030142,0.000030503,0.000034249,0.000026975,0.000030064,0.000030579,0.000029203,0.000026171,0.000027777,0.000024858,0.000025471,0.000026,0.000024298,0.000024099,0.000021127,0.000023317,0.000020697,0.00002097,0.000019773,0.000018317,0.000017996,0.000018308,0.000017719,0.000017402,0.000016039,0.000015151,0.000015137,0.000015574,0.000014699,0.00001495,0.000013534,0.000013708,0.000013063,0.000012907,0.000013027,0.000012015,0.000011576,0.000011454,0.000011236,0.000011233,0.000010998,0.000010552,0.000010807,0.000010444,9.9276e-6,0.000010038,0.000010235,9.8134e-6,9.6505e-6,9.6031e-6,9.5228e-6,9.4624e-6,9.4615e-6,9.4606e-6,9.4597e-6,9.4589e-6,9.458e-6,9.4572e-6,9.4564e-6],[8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6,8.7856e-6]]},"rewriting":{"building_file":"# Commissioned from quiet vibration on 2026-01-01. The stiffness rests on the masses: change one, and commission again.\nname = \"Fixture 本社\"\nid = \"fixture\"\nstructure = \"steel\"\nsystem = \"moment-frame\"\ndamping_ratio = 0.02\ntime_zone = \"Asia/Tokyo\"\nlatitude = 35.7\nlongitude = 139.7\ndirection_names = {}\nbeams = {span_m = 6.0, connection = \"scallop\"}\nsensors = [{floor = 0, direction = \"x\", channel = \"XX.F00..HNE\", scale = 2e-05, unit = \"m/s2\", level_deg = 0.13}, {floor = 1, direction = \"x\", channel = \"XX.F01..HNE\", scale = 2e-05, unit = \"m/s2\", heading_deg = 0.0, level_deg = -0.12}, {floor = 2, direction = \"x\", channel = \"XX.F02..HNE\", scale = 2e-05, unit = \"m/s2\", heading_deg = 0.0, level_deg = -0.82}]\nstoreys = [{name = \"Lobby\", height_m = 4.71171889009617, mass_t = 191.95394834995778, x = {stiffness_kn_per_mm = 30.41, yield_shear_kn = 1818.1417004094408, beam_ductility = [[0.004975213636053664, 0.7134896484632711], [0.007462820454080496, 1.1526565747585034], [0.009950427272107328, 1.6814976523121938], [0.014925640908160991, 2.7623267883397187], [0.019900854544214655, 3.964456570179573], [0.029851281816321983, 6.368716133859278]], damper_stiffness_kn_per_mm = 0.0, damper_yield_kn = 0.0}, members = {}, beams = {}, estimated = []}, {height_m = 3.807092974820154, mass_t = 233.9922776688028, x = {stiffness_kn_per_mm = 24.09, yield_shear_kn = 1244.0455315669922, beam_ductility = [[0.005007261521737308, 0.9176476340106616], [0.007510892282605961, 1.4874738105531058], [0.010014523043474615, 2.1794768753539135], [0.015021784565211922, 3.8439660667244575], [0.02002904608694923, 5.418342516375348], [0.030043569130423844, 8.49271352741661], [0.05007261521737308, 14.641455549499135]], damper_stiffness_kn_per_mm = 0.0, damper_yield_kn = 0.0}, members = {}, beams = {}, estimated = []}]\nlimits = {red_damage = 1.0, red_residual_drift = 0.01, red_peak_drift = 0.03333333333333333, red_on_design = false, yellow_damage = 0.3, yellow_design_damage = 1.0, yellow_residual_drift = 0.005, yellow_ductility = 1.0, cladding_drift = 0.005, yellow_tilt = 0.0033333333333333335, red_tilt = 0.01, yellow_concrete_drift = 0.005, red_concrete_drift = 0.02, yellow_brittle_drift = 0.0075, red_brittle_drift = 0.017, yellow_isolator_share = 0.8, isolator_offset_mm = 50.0, damper_inspection_ductility = 100.0, damper_replacement_ductility = 200.0}\nnon_structural = {ceilings_g = 0.56, furniture_g = 0.4, partitions_drift = 0.005, lifts_g = 0.31, absent = []}\nadvice = {}\ntrigger = {level_m_s2 = 0.03}\n","storeys":[{"storey":1,"direction":"x","before_kn_per_mm":39.752594100037165,"was_estimated":false,"stiffness_kn_per_mm":30.41,"inferred":false},{"storey":2,"direction":"x","before_kn_per_mm":31.49176430640448,"was_estimated":false,"stiffness_kn_per_mm":24.09,"inferred":false}],"remarks":[{"code":"finishes","values":{"share":0.30000000000000004},"text":"Partitions and cladding are assumed to add 30% in small motion. That is taken off, to give the bare structure''s stiffness."},{"code":"far_from_the_file","values":{"direction":"x","ratio":0.7649571117969151},"text":"In the x direction the measured stiffness is 0.76 times the file''s. The file may be wrong, or the partitions may add more or less than is assumed. The drift at which the frame is taken to yield moves with it, and so do the verdicts: ask the engineer before you use this file."}]}}');
INSERT INTO public.deliveries VALUES (1, 1, '2b11f6bcbb20bc3dcbb3f215e329219be91f4df1666a5ed9dd20b918a91abd00', false, 1, NULL, 1798893043.5561132);
INSERT INTO public.deliveries VALUES (2, 2, '2b11f6bcbb20bc3dcbb3f215e329219be91f4df1666a5ed9dd20b918a91abd00', false, 1, NULL, 1798893049.7557285);
INSERT INTO public.deliveries VALUES (3, 3, '2b11f6bcbb20bc3dcbb3f215e329219be91f4df1666a5ed9dd20b918a91abd00', false, 1, NULL, 1798893053.8006477);
INSERT INTO public.displays VALUES ('85610f90ae3894fec9d42e5f75fdcc8083e5ab7976aa0a34d0cc2e570f4913b7', 'fixture', 'Entrance', 'ja', 1798893043.3884373, 'engineer');
INSERT INTO public.drill_schedules VALUES ('fixture', '{"first":"2190-09-01","at":"10:30:00","every_months":12,"same":"weekday","practised":"red"}', 1798893043.4305077, NULL);
INSERT INTO public.drills VALUES (1, 'fixture', 'red', 1798893043.49532, 'engineer', NULL, 'over', 1);
INSERT INTO public.entries VALUES (1, 'fixture', '{"kind":"earlier-damage","who":"The engineer","why":"A fixture","when":"2027-01-02T12:30:43.842638Z","storeys":[2],"direction":null,"found":null,"decision":null,"conditions":null,"residual_drift_mm":null,"tilt":null,"damage":0.1,"channels":null,"proposal":null,"accept":null,"event":null,"gap":null,"entry":null,"recorded":"2027-01-02T12:30:43.842638Z","account":"engineer","dismissed":null,"scales":null,"refined":null,"known":null,"is_dated":false,"storey_count":2}');
INSERT INTO public.entries VALUES (2, 'fixture', '{"kind":"inspection","who":"The engineer","why":"A fixture","when":"2027-01-02T12:30:53.652621Z","storeys":[1],"direction":null,"found":"damaged","decision":null,"conditions":null,"residual_drift_mm":null,"tilt":null,"damage":null,"channels":null,"proposal":null,"accept":null,"event":null,"gap":null,"entry":null,"recorded":"2027-01-02T12:30:53.652621Z","account":"engineer","dismissed":null,"scales":null,"refined":null,"known":null,"is_dated":false,"storey_count":2}');
INSERT INTO public.entries VALUES (3, 'fixture', '{"kind":"survey","who":"The engineer","why":"A fixture","when":"2027-01-02T12:30:53.684243Z","storeys":[1],"direction":"x","found":null,"decision":null,"conditions":null,"residual_drift_mm":5.0,"tilt":null,"damage":null,"channels":null,"proposal":null,"accept":null,"event":null,"gap":null,"entry":null,"recorded":"2027-01-02T12:30:53.684243Z","account":"engineer","dismissed":null,"scales":null,"refined":null,"known":null,"is_dated":false,"storey_count":2}');
INSERT INTO public.entries VALUES (4, 'fixture', '{"kind":"repair","who":"The engineer","why":"A fixture","when":"2027-01-02T12:30:53.709508Z","storeys":null,"direction":null,"found":null,"decision":null,"conditions":null,"residual_drift_mm":null,"tilt":null,"damage":null,"channels":null,"proposal":null,"accept":null,"event":null,"gap":null,"entry":null,"recorded":"2027-01-02T12:30:53.709508Z","account":"engineer","dismissed":null,"scales":null,"refined":null,"known":null,"is_dated":false,"storey_count":2}');
INSERT INTO public.entries VALUES (5, 'fixture', '{"kind":"withdrawal","who":"The engineer","why":"A fixture","when":"2027-01-02T12:30:53.732923Z","storeys":null,"direction":null,"found":null,"decision":null,"conditions":null,"residual_drift_mm":null,"tilt":null,"damage":null,"channels":null,"proposal":null,"accept":null,"event":null,"gap":null,"entry":4,"recorded":"2027-01-02T12:30:53.732923Z","account":"engineer","dismissed":null,"scales":null,"refined":null,"known":null,"is_dated":false,"storey_count":2}');
INSERT INTO public.entries VALUES (6, 'fixture', '{"kind":"occupancy","who":"The engineer","why":"A fixture","when":"2027-01-02T12:30:53.762151Z","storeys":null,"direction":null,"found":null,"decision":"restricted","conditions":"Keep out of the lobby","residual_drift_mm":null,"tilt":null,"damage":null,"channels":null,"proposal":null,"accept":null,"event":null,"gap":null,"entry":null,"recorded":"2027-01-02T12:30:53.762151Z","account":"engineer","dismissed":null,"scales":null,"refined":null,"known":{"verdict":"red","storeys":[{"storey":1,"direction":"x","verdict":"red","plastic_damage":9.584103811228658,"peak_mm":158.41920795977572,"lean_mm":5.0,"fracture":"none seen","is_found_damaged":true},{"storey":2,"direction":"x","verdict":"red","plastic_damage":59.668806344355076,"peak_mm":168.11514178832797,"lean_mm":55.57868366727222,"fracture":"none seen","is_found_damaged":false}],"foundation":[]},"is_dated":false,"storey_count":2}');
INSERT INTO public.events VALUES (1, 'fixture', false, 1767312920, 1767312961, 1767312860, 1767312976, NULL, 1, '{"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","scale":0.00002,"unit":"m/s2"},{"floor":1,"direction":"x","channel":"XX.F01..HNE","scale":0.00002,"unit":"m/s2"},{"floor":2,"direction":"x","channel":"XX.F02..HNE","scale":0.00002,"unit":"m/s2"}],"samples":{"XX.F00..HNE":7600,"XX.F01..HNE":7600,"XX.F02..HNE":7600},"verdicts":["red"],"assessed_with":"c85f1dd7d610d579"}', NULL);
INSERT INTO public.facts VALUES ('had_people', 'yes');
INSERT INTO public.gap_checks VALUES ('fixture', 1767226200, '{"start":1767226200,"end":1767312000,"basis":{"before":[1767225600,1767226200],"after":[1767312000,1767312600],"crosses_a_gap":true},"comparison":{"before":["2026-01-01T00:00:00Z","2026-01-01T00:10:00Z"],"after":["2026-01-02T00:00:00Z","2026-01-02T00:10:00Z"],"periods":[{"direction":"x","before_s":0.794159854341807,"before_margin_s":0.0029129806699084437,"after_s":0.7962629782063492,"change":0.0026482374462069025,"change_range":[-0.0028167124919072917,0.00814313742279471]}],"tilts":[{"direction":"x","tilt":8.136655568755363e-6,"margin":0.0015620164561483978}]},"company":{},"effect":{},"after_entry":1}');
INSERT INTO public.gap_checks VALUES ('fixture', 1767312600, '{"start":1767312600,"end":1767313200,"basis":{"before":[1767312000,1767312600],"after":[1767313200,1767313380],"crosses_a_gap":true,"assessed_with":"c85f1dd7d610d579"},"comparison":{"before":["2026-01-02T00:00:00Z","2026-01-02T00:10:00Z"],"after":["2026-01-02T00:20:00Z","2026-01-02T00:23:00Z"],"periods":[{"direction":"x","before_s":0.7962629782063492,"before_margin_s":0.0032423054045248043,"after_s":0.791892338988091,"change":-0.0054889393804335995,"change_range":[-0.013902444388235291,0.0029963506816088614]}],"tilts":[{"direction":"x","tilt":-9.053040538818058e-6,"margin":0.00108103181944839}]},"company":{"earthquakes":1,"shaken":[{"direction":"x","drift":0.04724949007109777}]},"effect":{},"after_entry":1}');
INSERT INTO public.months VALUES ('fixture', '2026-01', '{"sensors":{"XX.F01..HNE":{"since":1767225600.0,"heard_s":1892.1599999999999},"XX.F00..HNE":{"since":1767225600.0,"heard_s":1892.1599999999999},"XX.F02..HNE":{"since":1767225600.0,"heard_s":1892.16}}}');
INSERT INTO public.months VALUES ('fixture', '2027-01', '{"ran_s":10.083618339001987,"last_look":1798893052.314786,"sensors":{"XX.F00..HNE":{"since":1798893042.3142006,"troubles":{"silent":{"seconds":0.0830372679993161,"last":1798893042.3142006}}},"XX.F01..HNE":{"since":1798893042.3142006,"troubles":{"silent":{"seconds":0.0830372679993161,"last":1798893042.3142006}}},"XX.F02..HNE":{"since":1798893042.3142006,"troubles":{"silent":{"seconds":0.0830372679993161,"last":1798893042.3142006}}}}}');
INSERT INTO public.readings VALUES ('fixture', 490896, 1767225600, 184320, '\x78da6d50414ec33010fc8bcf8eb5dec44e9d3b8813270e155515458ddb5a4aec92a450a8f277bc4e112090ac64c7b3b3eb992b1ba7669858c510506720e37902a8d279669c59dffe21e517f9727676aa7be7cf931d59bc17c0591f5a0257d6bac1ee26173cab36ec12db2f6cbbd0f142728ce0640717da3ab66f4094a6909a8340138b6fb26f8683f3b71e003492d31f4a95c7a6b6e94fce1f16526ad20302c9c76373a24d5706ac2285549c492a55ce19c6e70a98796233a25569129f497281d458e4ab9926bd35ef75dfd723a635262fe2166db633679d7db55d72bb3b36dedb8ebcaed7e21e408887c7bbe83a21f90be182e2e87d17c24053f912c83f99dd720bfbfd48617fbd0210b1c4c2f02c392e631e9a6a991bad64fe43b1e47713a22895cd40712954910a141aa9880a1fdc68ebf3a18ed1d74308537dfc48cb540add1418bf2ba3b7f3fc09e06e98ed');
INSERT INTO public.readings VALUES ('fixture', 490920, 1767312000, 184320, '\x78da6d50416ec32010fc0b678c96056c937bab9e7aea216a14212b2609920da9edb46923ffbd8053b5556b59628799dd65e64ac6a91926b222085816c00bc0278055fe9f0925d6b77f48fe45be9c9d9d4ceffc79b22389f70c28e9439bc095b46eb0bbc9054f561b7289f20bd92e74bce0142338d9c185d644f90658a54b2c2930d4b5fae6fa6638387f93000894349d505549d436fdc9f9c34222709a0f1d99f1d89cd2a22b01b24a1d4a0a4a78aa95d094607c2f839966be4802a97416143cd9c0a49482cf69d65bf36efade8c98176921e29e5297db9992cebeda2efbdd1d1bef6d97dcaed7ec1e80b187c7bbe83b23fe0be182e2ec7d17c290c6d225927f52bb2517f6fb31c5fdf50cc0f881a445f65c953c1a8c3517ba0455ff685812bcf50926a52d4051c9b8ca05b23a17b1c307375a733e9818be194298ccf123ef52baa6319694af46dccef327cd0398dc');
INSERT INTO public.revisions VALUES (1, 1, 1798893049.1669898, true, 22800, 'red', '{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-130.2786278274648,"highest_mm":158.41920795977572,"residual_mm":-58.29901127089993,"residual_margin_mm":12.328501928570763},"edges":null,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":7.6401077326456805,"ductility_high":8.174915273930878,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null},{"storey":2,"direction":"x","centre":{"lowest_mm":-168.11514178832797,"highest_mm":154.4177081610113,"residual_mm":-55.57868366727222,"residual_margin_mm":13.636012854217094},"edges":null,"damage":{"estimate":59.568806344355075,"range":[36.21441502881822,97.98426086594372],"design":162.81633445005718},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":14.261943385260379,"ductility_high":15.260279422228606,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null}],"foundation":[],"doubts":[],"earlier_doubt":false}', '{"verdict":"red","advice":"Leave the building, and do not go back in. Take the stairs, not the lifts. The way out passes through Lobby, where there may be damage: watch for debris, and do not stop there.","reasons":["Beam ends in Lobby and storey 2 may fracture: 5967% of their fatigue life is used in storey 2 (x).","The building is left leaning in Lobby and storey 2: by 1.46% of the height in storey 2 (x), against a limit of 1.00%.","The sway was large enough to crack joints in Lobby and storey 2: 4.42% of the height in storey 2 (x), against a limit of 3.33%.","The frame yielded in Lobby and storey 2: it was bent past its elastic limit, furthest in storey 2 (x).","The cautious design check of the beam ends fails in Lobby and storey 2: it gives 16282% in storey 2 (x), against a limit of 100%.","The sway passed the stability drift in Lobby, beyond which gravity adds to a lean: 3.36% of the height in Lobby (x), against 0.97%.","Check cladding and partitions in Lobby and storey 2: the sway was 4.42% of the height in storey 2 (x)."],"warnings":["Only the x direction is assessed: the y direction needs both storey values and sensors."],"worst_storey":[2,"x"],"building":"Fixture 本社","start":"2026-01-02T00:15:00Z","end":"2026-01-02T00:16:16Z","storeys":[{"storey":1,"direction":"x","name":"Lobby","verdict":"red","inferred":false,"peak_drift_mm":158.41920795977572,"peak_drift_ratio":0.03362238105774223,"peak_range_mm":[128.98832479991023,169.50855251696004],"residual_drift_mm":-58.29901127089993,"residual_range_mm":[-70.6275131994707,-45.970509342329166],"yield_drift_mm":45.73642907011548,"ductility":3.4637423861166283,"cumulative_ductility":23.271573316558708,"loop_energy_knm":2285.706518598597,"beam_ductility":7.279903278775693,"beam_cumulative_ductility":106.77163924021322,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"fracture":"none seen","beam_end":"broken","weak_columns":false,"dampers":null,"limit_ductility":3.28828276577396,"limit_margin":0.45169319424350524,"residual_capacity":null,"fitted_stiffness_kn_per_mm":40.196425723324936,"stiffness_over_file":1.0111648468064969,"stiffness_after_over_before":0.9749107027587262,"strength_kept":1.0,"edges":[]},{"storey":2,"direction":"x","name":null,"verdict":"red","inferred":false,"peak_drift_mm":168.11514178832797,"peak_drift_ratio":0.04415840193560539,"peak_range_mm":[141.71071349787402,179.88320171351094],"residual_drift_mm":-55.57868366727222,"residual_range_mm":[-69.21469652148932,-41.94267081305513],"yield_drift_mm":39.503837240201584,"ductility":4.2556661208912505,"cumulative_ductility":35.73118796054963,"loop_energy_knm":1824.4040604203633,"beam_ductility":12.825843783701727,"beam_cumulative_ductility":233.62119345375748,"damage":{"estimate":59.568806344355075,"range":[36.21441502881822,97.98426086594372],"design":162.81633445005718},"fracture":"none seen","beam_end":"broken","weak_columns":false,"dampers":null,"limit_ductility":3.28828276577396,"limit_margin":0.25637944927666295,"residual_capacity":null,"fitted_stiffness_kn_per_mm":33.8023364615734,"stiffness_over_file":1.0733706797970357,"stiffness_after_over_before":1.0112691655664277,"strength_kept":1.0,"edges":[]}],"foundation":[{"direction":"x","tilt":-0.00022778524846911972,"tilt_range":[-0.0005814123422929064,0.00012584184535466698],"peak_rocking":null}],"isolators":[],"mountings":[{"floor":0,"direction":"x","heading_deg":null,"level_deg":null,"late_ms":0.0,"from_below":{}},{"floor":1,"direction":"x","heading_deg":null,"level_deg":null,"late_ms":0.0,"from_below":{"gain":{"value":-0.002622561883829859,"spread":0.007033014697799172}}},{"floor":2,"direction":"x","heading_deg":null,"level_deg":null,"late_ms":0.0,"from_below":{"gain":{"value":0.01016773965608255,"spread":0.008348036240781492}}}],"grade":null,"residual_capacity":null,"modes":[{"direction":"x","mode":1,"period_before_s":0.7852487496466786,"period_after_s":0.7850948021641577,"damping_before":0.019934466712897708,"damping_after":0.020223233100105667},{"direction":"x","mode":2,"period_before_s":0.2319142034231629,"period_after_s":0.23197473992701537,"damping_before":0.02117662184827579,"damping_after":0.02036529163410188}],"shaking":{"components":["x"],"jma_intensity":6.3,"jma_class":"6+","long_period_class":4,"si_cm_s":145.54486019956778,"floors":[{"floor":0,"direction":"x","acceleration_m_s2":9.478979076173648,"velocity_m_s":1.8036974139158204},{"floor":1,"direction":"x","acceleration_m_s2":7.834471306512755,"velocity_m_s":2.040092371287984},{"floor":2,"direction":"x","acceleration_m_s2":7.847519104318739,"velocity_m_s":2.400284954703934}],"n2":{"x":0.9530530995065581}},"look_at":[{"what":"ceilings","storeys":[1,2],"level":"likely"},{"what":"furniture","storeys":[1,2],"level":"likely"},{"what":"partitions","storeys":[1,2],"level":"likely"},{"what":"lifts","storeys":[],"level":"likely"}],"findings":[{"code":"fatigue_spent","level":"red","values":{"storeys":"1–2","storey":2,"direction":"x","value":59.668806344355076,"limit":1.0}},{"code":"leaning","level":"red","values":{"storeys":"1–2","storey":2,"direction":"x","value":0.014598719819785265,"limit":0.01}},{"code":"swayed_far","level":"red","values":{"storeys":"1–2","storey":2,"direction":"x","value":0.04415840193560539,"limit":0.03333333333333333}},{"code":"yielded","level":"yellow","values":{"storeys":"1–2","storey":2,"direction":"x","value":14.261943385260379,"limit":1.0}},{"code":"design_exceeded","level":"yellow","values":{"storeys":"1–2","storey":2,"direction":"x","value":162.81633445005718,"limit":1.0}},{"code":"unstable","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":0.033622381057742234,"limit":0.009706951992881298}},{"code":"cladding","level":"green","values":{"storeys":"1–2","storey":2,"direction":"x","value":0.04415840193560539,"limit":0.005}},{"code":"unwatched_direction","level":null,"values":{"direction":"y","watched":"x"}}],"assumed":[],"would_narrow_most":null,"effect":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-130.2786278274648,"highest_mm":158.41920795977572,"residual_mm":-58.29901127089993,"residual_margin_mm":12.328501928570763},"edges":null,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":7.6401077326456805,"ductility_high":8.174915273930878,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null},{"storey":2,"direction":"x","centre":{"lowest_mm":-168.11514178832797,"highest_mm":154.4177081610113,"residual_mm":-55.57868366727222,"residual_margin_mm":13.636012854217094},"edges":null,"damage":{"estimate":59.568806344355075,"range":[36.21441502881822,97.98426086594372],"design":162.81633445005718},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":14.261943385260379,"ductility_high":15.260279422228606,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null}],"foundation":[],"doubts":[],"earlier_doubt":false},"condition":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-130.2786278274648,"highest_mm":158.41920795977572,"residual_mm":-58.29901127089993,"residual_margin_mm":12.328501928570763},"edges":null,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":7.6401077326456805,"ductility_high":8.174915273930878,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null},{"storey":2,"direction":"x","centre":{"lowest_mm":-168.11514178832797,"highest_mm":154.4177081610113,"residual_mm":-55.57868366727222,"residual_margin_mm":13.636012854217094},"edges":null,"damage":{"estimate":59.668806344355076,"range":[36.314415028818225,98.08426086594372],"design":162.81633445005718},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":14.261943385260379,"ductility_high":15.260279422228606,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null}],"foundation":[],"doubts":[],"earlier_doubt":false},"second_opinion":null}', '{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","braces":null,"walls":null,"year":null,"damping_ratio":0.02,"time_zone":"Asia/Tokyo","address":null,"latitude":35.7,"longitude":139.7,"direction_names":{"x":null,"y":null},"plan_m":null,"floor_area_m2":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":2,"direction":"x","channel":"XX.F02..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null}],"storeys":[{"name":"Lobby","height_m":4.71171889009617,"mass_t":191.95394834995778,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":39.752594100037165,"yield_shear_kn":1818.1417004094408,"beam_ductility":[[0.004975213636053664,0.7134896484632711],[0.007462820454080496,1.1526565747585034],[0.009950427272107328,1.6814976523121938],[0.014925640908160991,2.7623267883397187],[0.019900854544214655,3.964456570179573],[0.029851281816321983,6.368716133859278]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]},{"name":null,"height_m":3.807092974820154,"mass_t":233.9922776688028,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":31.49176430640448,"yield_shear_kn":1244.0455315669922,"beam_ductility":[[0.005007261521737308,0.9176476340106616],[0.007510892282605961,1.4874738105531058],[0.010014523043474615,2.1794768753539135],[0.015021784565211922,3.8439660667244575],[0.02002904608694923,5.418342516375348],[0.030043569130423844,8.49271352741661],[0.05007261521737308,14.641455549499135]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005,"yellow_tilt":0.0033333333333333335,"red_tilt":0.01,"yellow_concrete_drift":0.005,"red_concrete_drift":0.02,"yellow_brittle_drift":0.0075,"red_brittle_drift":0.017,"yellow_isolator_share":0.8,"isolator_offset_mm":50.0,"damper_inspection_ductility":100.0,"damper_replacement_ductility":200.0,"x":null,"y":null},"non_structural":{"ceilings_g":0.56,"furniture_g":0.4,"partitions_drift":0.005,"lifts_g":0.31,"absent":[]},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}}', '0.2.0', NULL, NULL, 6.3, '{"components":["x"],"jma_intensity":6.3,"jma_class":"6+","long_period_class":4,"si_cm_s":145.54486019956778,"n2":{"x":0.9530530995065581}}', '[{"what":"ceilings","storeys":[1,2],"level":"likely"},{"what":"furniture","storeys":[1,2],"level":"likely"},{"what":"partitions","storeys":[1,2],"level":"likely"},{"what":"lifts","storeys":[],"level":"likely"}]');
INSERT INTO public.revisions VALUES (2, 1, 1798893053.2410636, true, 22800, 'red', '{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-130.2786278274648,"highest_mm":158.41920795977572,"residual_mm":-58.29901127089993,"residual_margin_mm":12.328501928570763},"edges":null,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":7.6401077326456805,"ductility_high":8.174915273930878,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null},{"storey":2,"direction":"x","centre":{"lowest_mm":-168.11514178832797,"highest_mm":154.4177081610113,"residual_mm":-55.57868366727222,"residual_margin_mm":13.636012854217094},"edges":null,"damage":{"estimate":59.568806344355075,"range":[36.21441502881822,97.98426086594372],"design":162.81633445005718},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":14.261943385260379,"ductility_high":15.260279422228606,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null}],"foundation":[],"doubts":[],"earlier_doubt":false}', '{"verdict":"red","advice":"Leave the building, and do not go back in. Take the stairs, not the lifts. The way out passes through Lobby, where there may be damage: watch for debris, and do not stop there.","reasons":["Beam ends in Lobby and storey 2 may fracture: 5967% of their fatigue life is used in storey 2 (x).","The building is left leaning in Lobby and storey 2: by 1.46% of the height in storey 2 (x), against a limit of 1.00%.","The sway was large enough to crack joints in Lobby and storey 2: 4.42% of the height in storey 2 (x), against a limit of 3.33%.","The frame yielded in Lobby and storey 2: it was bent past its elastic limit, furthest in storey 2 (x).","The cautious design check of the beam ends fails in Lobby and storey 2: it gives 16282% in storey 2 (x), against a limit of 100%.","The sway passed the stability drift in Lobby, beyond which gravity adds to a lean: 3.36% of the height in Lobby (x), against 0.97%.","Check cladding and partitions in Lobby and storey 2: the sway was 4.42% of the height in storey 2 (x)."],"warnings":["Only the x direction is assessed: the y direction needs both storey values and sensors."],"worst_storey":[2,"x"],"building":"Fixture 本社","start":"2026-01-02T00:15:00Z","end":"2026-01-02T00:16:16Z","storeys":[{"storey":1,"direction":"x","name":"Lobby","verdict":"red","inferred":false,"peak_drift_mm":158.41920795977572,"peak_drift_ratio":0.03362238105774223,"peak_range_mm":[128.98832479991023,169.50855251696004],"residual_drift_mm":-58.29901127089993,"residual_range_mm":[-70.6275131994707,-45.970509342329166],"yield_drift_mm":45.73642907011548,"ductility":3.4637423861166283,"cumulative_ductility":23.271573316558708,"loop_energy_knm":2285.706518598597,"beam_ductility":7.279903278775693,"beam_cumulative_ductility":106.77163924021322,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"fracture":"none seen","beam_end":"broken","weak_columns":false,"dampers":null,"limit_ductility":3.28828276577396,"limit_margin":0.45169319424350524,"residual_capacity":null,"fitted_stiffness_kn_per_mm":40.196425723324936,"stiffness_over_file":1.0111648468064969,"stiffness_after_over_before":0.9749107027587262,"strength_kept":1.0,"edges":[]},{"storey":2,"direction":"x","name":null,"verdict":"red","inferred":false,"peak_drift_mm":168.11514178832797,"peak_drift_ratio":0.04415840193560539,"peak_range_mm":[141.71071349787402,179.88320171351094],"residual_drift_mm":-55.57868366727222,"residual_range_mm":[-69.21469652148932,-41.94267081305513],"yield_drift_mm":39.503837240201584,"ductility":4.2556661208912505,"cumulative_ductility":35.73118796054963,"loop_energy_knm":1824.4040604203633,"beam_ductility":12.825843783701727,"beam_cumulative_ductility":233.62119345375748,"damage":{"estimate":59.568806344355075,"range":[36.21441502881822,97.98426086594372],"design":162.81633445005718},"fracture":"none seen","beam_end":"broken","weak_columns":false,"dampers":null,"limit_ductility":3.28828276577396,"limit_margin":0.25637944927666295,"residual_capacity":null,"fitted_stiffness_kn_per_mm":33.8023364615734,"stiffness_over_file":1.0733706797970357,"stiffness_after_over_before":1.0112691655664277,"strength_kept":1.0,"edges":[]}],"foundation":[{"direction":"x","tilt":-0.00022778524846911972,"tilt_range":[-0.0005814123422929064,0.00012584184535466698],"peak_rocking":null}],"isolators":[],"mountings":[{"floor":0,"direction":"x","heading_deg":null,"level_deg":null,"late_ms":0.0,"from_below":{}},{"floor":1,"direction":"x","heading_deg":null,"level_deg":null,"late_ms":0.0,"from_below":{"gain":{"value":-0.002622561883829859,"spread":0.007033014697799172}}},{"floor":2,"direction":"x","heading_deg":null,"level_deg":null,"late_ms":0.0,"from_below":{"gain":{"value":0.01016773965608255,"spread":0.008348036240781492}}}],"grade":null,"residual_capacity":null,"modes":[{"direction":"x","mode":1,"period_before_s":0.7852487496466786,"period_after_s":0.7850948021641577,"damping_before":0.019934466712897708,"damping_after":0.020223233100105667},{"direction":"x","mode":2,"period_before_s":0.2319142034231629,"period_after_s":0.23197473992701537,"damping_before":0.02117662184827579,"damping_after":0.02036529163410188}],"shaking":{"components":["x"],"jma_intensity":6.3,"jma_class":"6+","long_period_class":4,"si_cm_s":145.54486019956778,"floors":[{"floor":0,"direction":"x","acceleration_m_s2":9.478979076173648,"velocity_m_s":1.8036974139158204},{"floor":1,"direction":"x","acceleration_m_s2":7.834471306512755,"velocity_m_s":2.040092371287984},{"floor":2,"direction":"x","acceleration_m_s2":7.847519104318739,"velocity_m_s":2.400284954703934}],"n2":{"x":0.9530530995065581}},"look_at":[{"what":"ceilings","storeys":[1,2],"level":"likely"},{"what":"furniture","storeys":[1,2],"level":"likely"},{"what":"partitions","storeys":[1,2],"level":"likely"},{"what":"lifts","storeys":[],"level":"likely"}],"findings":[{"code":"fatigue_spent","level":"red","values":{"storeys":"1–2","storey":2,"direction":"x","value":59.668806344355076,"limit":1.0}},{"code":"leaning","level":"red","values":{"storeys":"1–2","storey":2,"direction":"x","value":0.014598719819785265,"limit":0.01}},{"code":"swayed_far","level":"red","values":{"storeys":"1–2","storey":2,"direction":"x","value":0.04415840193560539,"limit":0.03333333333333333}},{"code":"yielded","level":"yellow","values":{"storeys":"1–2","storey":2,"direction":"x","value":14.261943385260379,"limit":1.0}},{"code":"design_exceeded","level":"yellow","values":{"storeys":"1–2","storey":2,"direction":"x","value":162.81633445005718,"limit":1.0}},{"code":"unstable","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":0.033622381057742234,"limit":0.009706951992881298}},{"code":"cladding","level":"green","values":{"storeys":"1–2","storey":2,"direction":"x","value":0.04415840193560539,"limit":0.005}},{"code":"unwatched_direction","level":null,"values":{"direction":"y","watched":"x"}}],"assumed":[],"would_narrow_most":null,"effect":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-130.2786278274648,"highest_mm":158.41920795977572,"residual_mm":-58.29901127089993,"residual_margin_mm":12.328501928570763},"edges":null,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":7.6401077326456805,"ductility_high":8.174915273930878,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null},{"storey":2,"direction":"x","centre":{"lowest_mm":-168.11514178832797,"highest_mm":154.4177081610113,"residual_mm":-55.57868366727222,"residual_margin_mm":13.636012854217094},"edges":null,"damage":{"estimate":59.568806344355075,"range":[36.21441502881822,97.98426086594372],"design":162.81633445005718},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":14.261943385260379,"ductility_high":15.260279422228606,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null}],"foundation":[],"doubts":[],"earlier_doubt":false},"condition":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-130.2786278274648,"highest_mm":158.41920795977572,"residual_mm":-58.29901127089993,"residual_margin_mm":12.328501928570763},"edges":null,"damage":{"estimate":9.584103811228658,"range":[5.826584993036439,15.764816950956169],"design":25.623580643883574},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":7.6401077326456805,"ductility_high":8.174915273930878,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null},{"storey":2,"direction":"x","centre":{"lowest_mm":-168.11514178832797,"highest_mm":154.4177081610113,"residual_mm":-55.57868366727222,"residual_margin_mm":13.636012854217094},"edges":null,"damage":{"estimate":59.668806344355076,"range":[36.314415028818225,98.08426086594372],"design":162.81633445005718},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":14.261943385260379,"ductility_high":15.260279422228606,"peak_margin":0.07,"stiffness_lost":0.0,"strength_lost":0.0,"is_stiffness_unclear":false,"fracture":"none seen","loop":{"unloading":0.0,"offset":0.0},"lesser_loops":[],"dampers":null,"travel":null,"are_devices_idle":false,"has_storey_mechanism":false,"lean_steps":1,"unmeasured":false,"found":null}],"foundation":[],"doubts":[],"earlier_doubt":false},"second_opinion":{"comparison":{"before":["2026-01-02T00:00:00Z","2026-01-02T00:10:00Z"],"after":["2026-01-02T00:20:00Z","2026-01-02T00:23:00Z"],"periods":[{"direction":"x","before_s":0.7962629782063492,"before_margin_s":0.0032423054045248043,"after_s":0.791892338988091,"change":-0.0054889393804335995,"change_range":[-0.013902444388235291,0.0029963506816088614]}],"tilts":[{"direction":"x","tilt":-9.053040538818058e-6,"margin":0.00108103181944839,"odd_channels":[]}]},"company":{"earthquakes":0,"times_without_data":2,"shaken":[],"tilts":[],"takes_the_findings":true},"explained":{"x":0.22474487139158894},"findings":[],"first_effect":null}}', '{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","braces":null,"walls":null,"year":null,"damping_ratio":0.02,"time_zone":"Asia/Tokyo","address":null,"latitude":35.7,"longitude":139.7,"direction_names":{"x":null,"y":null},"plan_m":null,"floor_area_m2":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":2,"direction":"x","channel":"XX.F02..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null}],"storeys":[{"name":"Lobby","height_m":4.71171889009617,"mass_t":191.95394834995778,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":39.752594100037165,"yield_shear_kn":1818.1417004094408,"beam_ductility":[[0.004975213636053664,0.7134896484632711],[0.007462820454080496,1.1526565747585034],[0.009950427272107328,1.6814976523121938],[0.014925640908160991,2.7623267883397187],[0.019900854544214655,3.964456570179573],[0.029851281816321983,6.368716133859278]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]},{"name":null,"height_m":3.807092974820154,"mass_t":233.9922776688028,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":31.49176430640448,"yield_shear_kn":1244.0455315669922,"beam_ductility":[[0.005007261521737308,0.9176476340106616],[0.007510892282605961,1.4874738105531058],[0.010014523043474615,2.1794768753539135],[0.015021784565211922,3.8439660667244575],[0.02002904608694923,5.418342516375348],[0.030043569130423844,8.49271352741661],[0.05007261521737308,14.641455549499135]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005,"yellow_tilt":0.0033333333333333335,"red_tilt":0.01,"yellow_concrete_drift":0.005,"red_concrete_drift":0.02,"yellow_brittle_drift":0.0075,"red_brittle_drift":0.017,"yellow_isolator_share":0.8,"isolator_offset_mm":50.0,"damper_inspection_ductility":100.0,"damper_replacement_ductility":200.0,"x":null,"y":null},"non_structural":{"ceilings_g":0.56,"furniture_g":0.4,"partitions_drift":0.005,"lifts_g":0.31,"absent":[]},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}}', '0.2.0', NULL, '{"basis":{"before":[1767312000,1767312600],"after":[1767313200,1767313380],"crosses_a_gap":true,"assessed_with":"c85f1dd7d610d579"},"said":{"comparison":{"before":["2026-01-02T00:00:00Z","2026-01-02T00:10:00Z"],"after":["2026-01-02T00:20:00Z","2026-01-02T00:23:00Z"],"periods":[{"direction":"x","before_s":0.7962629782063492,"before_margin_s":0.0032423054045248043,"after_s":0.791892338988091,"change":-0.0054889393804335995,"change_range":[-0.013902444388235291,0.0029963506816088614]}],"tilts":[{"direction":"x","tilt":-9.053040538818058e-6,"margin":0.00108103181944839}]},"company":{"times_without_data":2,"takes_the_findings":true},"explained":{"x":0.22474487139158894},"findings":[]}}', 6.3, '{"components":["x"],"jma_intensity":6.3,"jma_class":"6+","long_period_class":4,"si_cm_s":145.54486019956778,"n2":{"x":0.9530530995065581}}', '[{"what":"ceilings","storeys":[1,2],"level":"likely"},{"what":"furniture","storeys":[1,2],"level":"likely"},{"what":"partitions","storeys":[1,2],"level":"likely"},{"what":"lifts","storeys":[],"level":"likely"}]');
INSERT INTO public.scales VALUES (1, 'fixture', 1798893042.30722, '{"XX.F00..HNE": 2e-05, "XX.F01..HNE": 2e-05, "XX.F02..HNE": 2e-05}');
INSERT INTO public.servers VALUES ('hwab0342b558e0f48e6df4', 'https://hub.example.org', 0);
INSERT INTO public.shares VALUES ('fixture', 'hwab0342b558e0f48e6df4', '{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","braces":null,"walls":null,"year":null,"damping_ratio":0.02,"time_zone":"Asia/Tokyo","address":null,"latitude":35.7,"longitude":139.7,"direction_names":{"x":null,"y":null},"plan_m":null,"floor_area_m2":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null},{"floor":2,"direction":"x","channel":"XX.F02..HNE","file":null,"scale":0.00002,"unit":"m/s2","position_m":null,"heading_deg":null,"level_deg":null,"gain":null}],"storeys":[{"name":"Lobby","height_m":4.71171889009617,"mass_t":191.95394834995778,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":39.752594100037165,"yield_shear_kn":1818.1417004094408,"beam_ductility":[[0.004975213636053664,0.7134896484632711],[0.007462820454080496,1.1526565747585034],[0.009950427272107328,1.6814976523121938],[0.014925640908160991,2.7623267883397187],[0.019900854544214655,3.964456570179573],[0.029851281816321983,6.368716133859278]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]},{"name":null,"height_m":3.807092974820154,"mass_t":233.9922776688028,"isolator_limit_mm":null,"basement":null,"x":{"stiffness_kn_per_mm":31.49176430640448,"yield_shear_kn":1244.0455315669922,"beam_ductility":[[0.005007261521737308,0.9176476340106616],[0.007510892282605961,1.4874738105531058],[0.010014523043474615,2.1794768753539135],[0.015021784565211922,3.8439660667244575],[0.02002904608694923,5.418342516375348],[0.030043569130423844,8.49271352741661],[0.05007261521737308,14.641455549499135]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"repair_drifts":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0,"damper_coefficient_kn_s_per_mm":null,"damper_relief_kn":null,"isolator_second_stiffness_kn_per_mm":null,"weak_columns":null},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"limits":null,"estimated":[]}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005,"yellow_tilt":0.0033333333333333335,"red_tilt":0.01,"yellow_concrete_drift":0.005,"red_concrete_drift":0.02,"yellow_brittle_drift":0.0075,"red_brittle_drift":0.017,"yellow_isolator_share":0.8,"isolator_offset_mm":50.0,"damper_inspection_ductility":100.0,"damper_replacement_ductility":200.0,"x":null,"y":null},"non_structural":{"ceilings_g":0.56,"furniture_g":0.4,"partitions_drift":0.005,"lifts_g":0.31,"absent":[]},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}}', 'Asia/Tokyo', '{"id": "fixture", "name": "Fixture \u672c\u793e", "address": null, "latitude": 35.7, "longitude": 139.7, "verdict": "red", "final": true, "shaking": false, "advice": "Use the building only as the engineer allows.", "once_it_stops": null, "reasons": ["Beam ends in Lobby and storey 2 may fracture: 5967% of their fatigue life is used in storey 2 (x).", "The sway was large enough to crack joints in Lobby and storey 2: 4.42% of the height in storey 2 (x), against a limit of 3.33%.", "The building is left leaning in storey 2: by 1.46% of the height in storey 2 (x), against a limit of 1.00%.", "The frame yielded in Lobby and storey 2: it was bent past its elastic limit, furthest in storey 2 (x).", "The cautious design check of the beam ends fails in Lobby and storey 2: it gives 16282% in storey 2 (x), against a limit of 100%.", "An engineer found damage in Lobby.", "The sway passed the stability drift in Lobby, beyond which gravity adds to a lean: 3.36% of the height in Lobby (x), against 0.97%.", "Check cladding and partitions in Lobby and storey 2: the sway was 4.42% of the height in storey 2 (x).", "The building was not watched 3 times, for 24.0 h in all, and longest from 2026-01-01 09:10:00 JST to 2026-01-02 09:00:00 JST. An earthquake in those times is not counted.", "Its natural periods and its tilt were compared across that time, and show no sign of harm. That speaks against a large loss of stiffness, but cannot show whether the frame yielded."], "findings": [{"code": "fatigue_spent", "level": "red", "values": {"storeys": "1\u20132", "storey": 2, "direction": "x", "value": 59.668806344355076, "limit": 1.0}}, {"code": "swayed_far", "level": "red", "values": {"storeys": "1\u20132", "storey": 2, "direction": "x", "value": 0.04415840193560539, "limit": 0.03333333333333333}}, {"code": "leaning", "level": "red", "values": {"storeys": "2", "storey": 2, "direction": "x", "value": 0.014598719819785265, "limit": 0.01}}, {"code": "yielded", "level": "yellow", "values": {"storeys": "1\u20132", "storey": 2, "direction": "x", "value": 14.261943385260379, "limit": 1.0}}, {"code": "design_exceeded", "level": "yellow", "values": {"storeys": "1\u20132", "storey": 2, "direction": "x", "value": 162.81633445005718, "limit": 1.0}}, {"code": "found_damaged", "level": "yellow", "values": {"storeys": "1", "storey": 1, "direction": "x", "value": 1.0, "limit": 1.0}}, {"code": "unstable", "level": "yellow", "values": {"storeys": "1", "storey": 1, "direction": "x", "value": 0.033622381057742234, "limit": 0.009706951992881298}}, {"code": "cladding", "level": "green", "values": {"storeys": "1\u20132", "storey": 2, "direction": "x", "value": 0.04415840193560539, "limit": 0.005}}, {"code": "unwatched_often", "level": "green", "values": {"since": "2026-01-01 09:10:00 JST", "until": "2026-01-02 09:00:00 JST", "hours": 23.974166666666665, "count": 3}}, {"code": "unwatched_checked", "level": "green", "values": {}}], "grade": null, "residual_capacity": null, "events": 1, "last_event": "2026-01-02T00:15:20Z", "intensity": 6.3, "storeys": [{"storey": 1, "direction": "x", "verdict": "red", "peak_drift_mm": 158.41920795977572, "residual_drift_mm": 5.0, "residual_range_mm": [5.0, 5.0], "damage": {"estimate": 9.584103811228658, "range": [5.826584993036439, 15.764816950956169], "design": 25.623580643883574}, "fracture": "none seen", "weak_columns": false, "damper_cumulative_ductility": null, "isolator_travel_mm": null, "isolator_path_m": null}, {"storey": 2, "direction": "x", "verdict": "red", "peak_drift_mm": 168.11514178832797, "residual_drift_mm": -55.57868366727222, "residual_range_mm": [-69.21469652148932, -41.94267081305513], "damage": {"estimate": 59.668806344355076, "range": [36.314415028818225, 98.08426086594372], "design": 162.81633445005718}, "fracture": "none seen", "weak_columns": false, "damper_cumulative_ductility": null, "isolator_travel_mm": null, "isolator_path_m": null}], "foundation": [{"direction": "x", "tilt": 0.0, "tilt_range": [0.0, 0.0]}], "inspect": [[2, "x"], [1, "x"]], "look_at": [{"what": "ceilings", "storeys": [1, 2], "level": "likely"}, {"what": "furniture", "storeys": [1, 2], "level": "likely"}, {"what": "partitions", "storeys": [1, 2], "level": "likely"}, {"what": "lifts", "storeys": [], "level": "likely"}], "clear_from": 1, "unwatched": [{"start": "2026-01-01T00:10:00Z", "end": "2026-01-02T00:00:00Z"}, {"start": "2026-01-02T00:10:00Z", "end": "2026-01-02T00:15:00Z"}, {"start": "2026-01-02T00:16:33Z", "end": "2026-01-02T00:20:00Z"}], "assumed": [], "would_narrow_most": null, "occupancy": {"entry": 6, "decision": "restricted", "who": "The engineer", "why": "A fixture", "conditions": "Keep out of the lobby", "when": "2027-01-02T12:30:53.762151Z"}, "occupancy_lapse": null, "inspection": {"found": "damaged", "storeys": [1], "direction": null, "who": "The engineer", "why": "A fixture", "when": "2027-01-02T12:30:53.652621Z", "earthquakes_since": 0}, "watched": "fully", "last_data": "2027-01-02T12:30:50.266845Z", "unfit": [], "past": {"shocks": [[1767312920, 1767312961, 1, "red", 6.3, true]], "stretches": [[1767225600, 1767226200], [1767312000, 1767312600], [1767312900, 1767312993], [1767313200, 1767313800]], "whole_since": 0, "heard": 1798893050.266845}}', 1798893049.274635, 1798893050.266845, false, NULL);
INSERT INTO public.stretches VALUES ('fixture', 1767312900, 1767312993);
INSERT INTO public.stretches VALUES ('fixture', 1767312000, 1767312600);
INSERT INTO public.stretches VALUES ('fixture', 1767313200, 1767313800);
INSERT INTO public.stretches VALUES ('fixture', 1767225600, 1767226200);
INSERT INTO public.walk_marks VALUES ('fixture', 1, 'falling', 'engineer', 'phone', true, 'problem', 'Loose tiles', 1798893053.5678856);
INSERT INTO public.walk_photos VALUES ('fixture', 'tiles', 1, 'falling', 'engineer', 1798893053.635648, '\xffd8ffe000104a46494600010100000100010000ffdb0043000604040504040605050506060607090e0909080809120d0d0a0e1512161615121414171a211c17181f1914141d271d1f2223252525161c292c28242b21242524ffdb00430106060609080911090911241814182424242424242424242424242424242424242424242424242424242424242424242424242424242424242424242424242424ffc00011080018002003012200021101031101ffc4001f0000010501010101010100000000000000000102030405060708090a0bffc400b5100002010303020403050504040000017d01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282090a161718191a25262728292a3435363738393a434445464748494a535455565758595a636465666768696a737475767778797a838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae1e2e3e4e5e6e7e8e9eaf1f2f3f4f5f6f7f8f9faffc4001f0100030101010101010101010000000000000102030405060708090a0bffc400b51100020102040403040705040400010277000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f11718191a262728292a35363738393a434445464748494a535455565758595a636465666768696a737475767778797a82838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae2e3e4e5e6e7e8e9eaf2f3f4f5f6f7f8f9faffda000c03010002110311003f0028a28a0028a28a0028a28a0028a28a00ffd9', '\xffd8ffe000104a46494600010100000100010000ffdb0043000604040504040605050506060607090e0909080809120d0d0a0e1512161615121414171a211c17181f1914141d271d1f2223252525161c292c28242b21242524ffdb00430106060609080911090911241814182424242424242424242424242424242424242424242424242424242424242424242424242424242424242424242424242424ffc00011080018002003012200021101031101ffc4001f0000010501010101010100000000000000000102030405060708090a0bffc400b5100002010303020403050504040000017d01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282090a161718191a25262728292a3435363738393a434445464748494a535455565758595a636465666768696a737475767778797a838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae1e2e3e4e5e6e7e8e9eaf1f2f3f4f5f6f7f8f9faffc4001f0100030101010101010101010000000000000102030405060708090a0bffc400b51100020102040403040705040400010277000102031104052131061241510761711322328108144291a1b1c109233352f0156272d10a162434e125f11718191a262728292a35363738393a434445464748494a535455565758595a636465666768696a737475767778797a82838485868788898a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae2e3e4e5e6e7e8e9eaf2f3f4f5f6f7f8f9faffda000c03010002110311003f0028a28a0028a28a0028a28a0028a28a00ffd9');
SELECT pg_catalog.setval('public.alerts_id_seq', 3, true);
SELECT pg_catalog.setval('public.channel_tests_id_seq', 1, false);
SELECT pg_catalog.setval('public.deliveries_id_seq', 3, true);
SELECT pg_catalog.setval('public.drills_id_seq', 1, true);
SELECT pg_catalog.setval('public.entries_id_seq', 6, true);
SELECT pg_catalog.setval('public.events_id_seq', 1, true);
SELECT pg_catalog.setval('public.revisions_id_seq', 2, true);
SELECT pg_catalog.setval('public.scales_id_seq', 1, true);
SELECT pg_catalog.setval('public.trend_notes_id_seq', 1, false);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_secret_sha256_key UNIQUE (secret_sha256);
ALTER TABLE ONLY public.addressees
    ADD CONSTRAINT addressees_pkey PRIMARY KEY (delivery);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.alert_facts
    ADD CONSTRAINT alert_facts_pkey PRIMARY KEY (alert);
ALTER TABLE ONLY public.alert_links
    ADD CONSTRAINT alert_links_pkey PRIMARY KEY (token_sha256);
ALTER TABLE ONLY public.alert_refs
    ADD CONSTRAINT alert_refs_pkey PRIMARY KEY (alert);
ALTER TABLE ONLY public.alert_tallies
    ADD CONSTRAINT alert_tallies_pkey PRIMARY KEY (building);
ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT alerts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.calls
    ADD CONSTRAINT calls_pkey PRIMARY KEY (building, drill);
ALTER TABLE ONLY public.channel_tests
    ADD CONSTRAINT channel_tests_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.commissionings
    ADD CONSTRAINT commissionings_pkey PRIMARY KEY (building);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.digests
    ADD CONSTRAINT digests_pkey PRIMARY KEY (building, channel);
ALTER TABLE ONLY public.displays
    ADD CONSTRAINT displays_pkey PRIMARY KEY (key_sha256);
ALTER TABLE ONLY public.drill_schedules
    ADD CONSTRAINT drill_schedules_pkey PRIMARY KEY (building);
ALTER TABLE ONLY public.drills
    ADD CONSTRAINT drills_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.entries
    ADD CONSTRAINT entries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.facts
    ADD CONSTRAINT facts_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.gap_checks
    ADD CONSTRAINT gap_checks_pkey PRIMARY KEY (building, start);
ALTER TABLE ONLY public.handed_waveforms
    ADD CONSTRAINT handed_waveforms_pkey PRIMARY KEY (building, start);
ALTER TABLE ONLY public.months
    ADD CONSTRAINT months_pkey PRIMARY KEY (building, month);
ALTER TABLE ONLY public.readings
    ADD CONSTRAINT readings_pkey PRIMARY KEY (building, hour);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.scales
    ADD CONSTRAINT scales_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.servers
    ADD CONSTRAINT servers_pkey PRIMARY KEY (server);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (key_sha256);
ALTER TABLE ONLY public.shares
    ADD CONSTRAINT shares_pkey PRIMARY KEY (building);
ALTER TABLE ONLY public.stretches
    ADD CONSTRAINT stretches_pkey PRIMARY KEY (building, start);
ALTER TABLE ONLY public.trend_notes
    ADD CONSTRAINT trend_notes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.walk_marks
    ADD CONSTRAINT walk_marks_pkey PRIMARY KEY (building, event, item, who, device);
ALTER TABLE ONLY public.walk_photos
    ADD CONSTRAINT walk_photos_pkey PRIMARY KEY (building, name);
CREATE INDEX ix_alert_links_alert ON public.alert_links USING btree (alert);
CREATE INDEX ix_alert_refs_ref ON public.alert_refs USING btree (ref);
CREATE INDEX ix_alerts_building ON public.alerts USING btree (building);
CREATE INDEX ix_alerts_newest ON public.alerts USING btree (building, id);
CREATE INDEX ix_alerts_newest_of_level ON public.alerts USING btree (building, level, id);
CREATE INDEX ix_alerts_repeat_at ON public.alerts USING btree (repeat_at);
CREATE INDEX ix_channel_tests_tried ON public.channel_tests USING btree (tried);
CREATE INDEX ix_deliveries_alert ON public.deliveries USING btree (alert);
CREATE INDEX ix_deliveries_due ON public.deliveries USING btree (due);
CREATE INDEX ix_displays_building ON public.displays USING btree (building);
CREATE UNIQUE INDEX ix_drills_once ON public.drills USING btree (building, occasion);
CREATE INDEX ix_drills_state ON public.drills USING btree (state);
CREATE INDEX ix_entries_building ON public.entries USING btree (building);
CREATE INDEX ix_events_building ON public.events USING btree (building);
CREATE INDEX ix_revisions_event ON public.revisions USING btree (event);
CREATE INDEX ix_scales_building ON public.scales USING btree (building);
CREATE INDEX ix_trend_notes_building ON public.trend_notes USING btree (building);
ALTER TABLE ONLY public.addressees
    ADD CONSTRAINT addressees_delivery_fkey FOREIGN KEY (delivery) REFERENCES public.deliveries(id);
ALTER TABLE ONLY public.alert_facts
    ADD CONSTRAINT alert_facts_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.alert_links
    ADD CONSTRAINT alert_links_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.alert_refs
    ADD CONSTRAINT alert_refs_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.calls
    ADD CONSTRAINT calls_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.drills
    ADD CONSTRAINT drills_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_event_fkey FOREIGN KEY (event) REFERENCES public.events(id);
