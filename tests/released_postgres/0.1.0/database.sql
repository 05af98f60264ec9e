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
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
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
    merged_into integer
);
CREATE SEQUENCE public.events_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.events_id_seq OWNED BY public.events.id;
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
    version character varying(64) NOT NULL
);
CREATE SEQUENCE public.revisions_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.revisions_id_seq OWNED BY public.revisions.id;
CREATE TABLE public.servers (
    server character varying(64) NOT NULL,
    url text NOT NULL,
    seen double precision NOT NULL
);
CREATE TABLE public.shares (
    building character varying(128) NOT NULL,
    server character varying(64),
    building_file text NOT NULL,
    time_zone character varying(64) NOT NULL,
    status text NOT NULL,
    changed double precision NOT NULL,
    last_data double precision
);
ALTER TABLE ONLY public.alerts ALTER COLUMN id SET DEFAULT nextval('public.alerts_id_seq'::regclass);
ALTER TABLE ONLY public.deliveries ALTER COLUMN id SET DEFAULT nextval('public.deliveries_id_seq'::regclass);
ALTER TABLE ONLY public.entries ALTER COLUMN id SET DEFAULT nextval('public.entries_id_seq'::regclass);
ALTER TABLE ONLY public.events ALTER COLUMN id SET DEFAULT nextval('public.events_id_seq'::regclass);
ALTER TABLE ONLY public.revisions ALTER COLUMN id SET DEFAULT nextval('public.revisions_id_seq'::regclass);
INSERT INTO public.accounts VALUES ('The engineer', 'engineer', NULL, '00402d26f5500faf86a5a14e35b5d696d2429e85b5b36c72151ad629a0735f83');
INSERT INTO public.accounts VALUES ('annex-desk', 'viewer', '["annex"]', '72492ef902f9e84bef4e6247ebdfdcafdd1ebe5de3a1298de3124995f59adbaf');
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.alerts VALUES (1, 'fixture', 'red', false, 1, 1798155497.2241318, '{"en": {"verdict": "red", "title": "RED: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e is red after shaking at 2026-01-01 09:00:08 JST.\nLeave the building, and do not go back in.\nTo inspect: storey 1.\nBeam ends in storey 1 may fracture: 146% of their fatigue life is used in storey 1 (x).\nHow sure: the data are complete.\nFire, gas, ceilings, foundations and tsunami are not watched. This is advice, not an official inspection.\nThis repeats until someone acknowledges it at the link.\nhttp://127.0.0.1:24409/buildings/fixture"}, "ja": {"verdict": "red", "title": "\u8d64: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e\u306f2026-01-01 09:00:08 JST\u306e\u63fa\u308c\u306e\u5f8c\u3001\u5224\u5b9a\u300c\u8d64\u300d\u3067\u3059\u3002\n\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002\n\u70b9\u691c\u3059\u308b\u968e: 1\u968e\n1\u968e\u306e\u6881\u7aef\u90e8\u306f\u7834\u65ad\u306e\u304a\u305d\u308c\u304c\u3042\u308a\u307e\u3059\u30021\u968e\uff08x\u65b9\u5411\uff09\u3067\u75b2\u52b4\u5bff\u547d\u306e146%\u3092\u6d88\u8cbb\u3057\u3066\u3044\u307e\u3059\u3002\n\u78ba\u304b\u3055: \u30c7\u30fc\u30bf\u306f\u63c3\u3063\u3066\u3044\u307e\u3059\u3002\n\u706b\u707d\u30fb\u30ac\u30b9\u30fb\u5929\u4e95\u30fb\u57fa\u790e\u30fb\u6d25\u6ce2\u306f\u76e3\u8996\u3057\u3066\u3044\u307e\u305b\u3093\u3002\u3053\u308c\u306f\u52a9\u8a00\u3067\u3042\u308a\u3001\u516c\u7684\u306a\u5224\u5b9a\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\n\u30ea\u30f3\u30af\u5148\u3067\u78ba\u8a8d\u3055\u308c\u308b\u307e\u3067\u3001\u3053\u306e\u901a\u77e5\u3092\u7e70\u308a\u8fd4\u3057\u307e\u3059\u3002\nhttp://127.0.0.1:24409/buildings/fixture"}}', NULL, 1798155498.746613, 'The manager / The engineer');
INSERT INTO public.alerts VALUES (4, 'fixture', 'red', false, NULL, 1798155499.1447, '{"en": {"verdict": "red", "title": "RED: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e is now red.\nLeave the building, and do not go back in.\nTo inspect: storey 1.\nBeam ends in storey 1 may fracture: 146% of their fatigue life is used in storey 1 (x).\nThis follows an engineer''s entry or a revised assessment.\nFire, gas, ceilings, foundations and tsunami are not watched. This is advice, not an official inspection.\nThis repeats until someone acknowledges it at the link.\nhttp://127.0.0.1:24409/buildings/fixture"}, "ja": {"verdict": "red", "title": "\u8d64: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e\u306e\u5224\u5b9a\u306f\u300c\u8d64\u300d\u306b\u306a\u308a\u307e\u3057\u305f\u3002\n\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002\n\u70b9\u691c\u3059\u308b\u968e: 1\u968e\n1\u968e\u306e\u6881\u7aef\u90e8\u306f\u7834\u65ad\u306e\u304a\u305d\u308c\u304c\u3042\u308a\u307e\u3059\u30021\u968e\uff08x\u65b9\u5411\uff09\u3067\u75b2\u52b4\u5bff\u547d\u306e146%\u3092\u6d88\u8cbb\u3057\u3066\u3044\u307e\u3059\u3002\n\u6280\u8853\u8005\u306b\u3088\u308b\u8a18\u9332\u3001\u307e\u305f\u306f\u8a55\u4fa1\u306e\u898b\u76f4\u3057\u306b\u57fa\u3065\u304d\u307e\u3059\u3002\n\u706b\u707d\u30fb\u30ac\u30b9\u30fb\u5929\u4e95\u30fb\u57fa\u790e\u30fb\u6d25\u6ce2\u306f\u76e3\u8996\u3057\u3066\u3044\u307e\u305b\u3093\u3002\u3053\u308c\u306f\u52a9\u8a00\u3067\u3042\u308a\u3001\u516c\u7684\u306a\u5224\u5b9a\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\n\u30ea\u30f3\u30af\u5148\u3067\u78ba\u8a8d\u3055\u308c\u308b\u307e\u3067\u3001\u3053\u306e\u901a\u77e5\u3092\u7e70\u308a\u8fd4\u3057\u307e\u3059\u3002\nhttp://127.0.0.1:24409/buildings/fixture"}}', 1798156099.1447, NULL, NULL);
INSERT INTO public.alerts VALUES (2, 'fixture', 'red', false, 2, 1798155498.5951977, '{"en": {"verdict": "red", "title": "RED: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e is red after shaking at 2026-01-02 09:00:08 JST.\nLeave the building, and do not go back in.\nTo inspect: storey 1.\nBeam ends in storey 1 may fracture: 280% of their fatigue life is used in storey 1 (x).\nHow sure: the data are complete.\nFire, gas, ceilings, foundations and tsunami are not watched. This is advice, not an official inspection.\nThis repeats until someone acknowledges it at the link.\nhttp://127.0.0.1:24409/buildings/fixture"}, "ja": {"verdict": "red", "title": "\u8d64: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e\u306f2026-01-02 09:00:08 JST\u306e\u63fa\u308c\u306e\u5f8c\u3001\u5224\u5b9a\u300c\u8d64\u300d\u3067\u3059\u3002\n\u5efa\u7269\u304b\u3089\u9000\u907f\u3057\u3001\u623b\u3089\u306a\u3044\u3067\u304f\u3060\u3055\u3044\u3002\n\u70b9\u691c\u3059\u308b\u968e: 1\u968e\n1\u968e\u306e\u6881\u7aef\u90e8\u306f\u7834\u65ad\u306e\u304a\u305d\u308c\u304c\u3042\u308a\u307e\u3059\u30021\u968e\uff08x\u65b9\u5411\uff09\u3067\u75b2\u52b4\u5bff\u547d\u306e280%\u3092\u6d88\u8cbb\u3057\u3066\u3044\u307e\u3059\u3002\n\u78ba\u304b\u3055: \u30c7\u30fc\u30bf\u306f\u63c3\u3063\u3066\u3044\u307e\u3059\u3002\n\u706b\u707d\u30fb\u30ac\u30b9\u30fb\u5929\u4e95\u30fb\u57fa\u790e\u30fb\u6d25\u6ce2\u306f\u76e3\u8996\u3057\u3066\u3044\u307e\u305b\u3093\u3002\u3053\u308c\u306f\u52a9\u8a00\u3067\u3042\u308a\u3001\u516c\u7684\u306a\u5224\u5b9a\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\n\u30ea\u30f3\u30af\u5148\u3067\u78ba\u8a8d\u3055\u308c\u308b\u307e\u3067\u3001\u3053\u306e\u901a\u77e5\u3092\u7e70\u308a\u8fd4\u3057\u307e\u3059\u3002\nhttp://127.0.0.1:24409/buildings/fixture"}}', NULL, 1798155498.746613, 'The manager / The engineer');
INSERT INTO public.alerts VALUES (3, 'fixture', 'green', false, NULL, 1798155499.028766, '{"en": {"verdict": "green", "title": "GREEN: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e is now green.\nNo damage to the frame was measured.\nAn engineer has inspected or repaired the building, and what remains is within the limits.\nThis follows an engineer''s entry or a revised assessment.\nFire, gas, ceilings, foundations and tsunami are not watched. This is advice, not an official inspection.\nhttp://127.0.0.1:24409/buildings/fixture"}, "ja": {"verdict": "green", "title": "\u7dd1: Fixture \u672c\u793e", "body": "Fixture \u672c\u793e\u306e\u5224\u5b9a\u306f\u300c\u7dd1\u300d\u306b\u306a\u308a\u307e\u3057\u305f\u3002\n\u9aa8\u7d44\u306e\u640d\u50b7\u306f\u8a08\u6e2c\u3055\u308c\u3066\u3044\u307e\u305b\u3093\u3002\n\u6280\u8853\u8005\u306b\u3088\u308b\u70b9\u691c\u307e\u305f\u306f\u88dc\u4fee\u304c\u6e08\u307f\u3001\u6b8b\u308b\u5024\u306f\u9650\u5ea6\u5185\u3067\u3059\u3002\n\u6280\u8853\u8005\u306b\u3088\u308b\u8a18\u9332\u3001\u307e\u305f\u306f\u8a55\u4fa1\u306e\u898b\u76f4\u3057\u306b\u57fa\u3065\u304d\u307e\u3059\u3002\n\u706b\u707d\u30fb\u30ac\u30b9\u30fb\u5929\u4e95\u30fb\u57fa\u790e\u30fb\u6d25\u6ce2\u306f\u76e3\u8996\u3057\u3066\u3044\u307e\u305b\u3093\u3002\u3053\u308c\u306f\u52a9\u8a00\u3067\u3042\u308a\u3001\u516c\u7684\u306a\u5224\u5b9a\u3067\u306f\u3042\u308a\u307e\u305b\u3093\u3002\nhttp://127.0.0.1:24409/buildings/fixture"}}', NULL, NULL, NULL);
INSERT INTO public.deliveries VALUES (1, 1, '9d0c536e305e8bb0bd2617381a35b200269f0e552883b6036e7ae598b80812b8', false, 1, NULL, 1798155497.2758093);
INSERT INTO public.deliveries VALUES (2, 2, '9d0c536e305e8bb0bd2617381a35b200269f0e552883b6036e7ae598b80812b8', false, 1, NULL, 1798155498.6120098);
INSERT INTO public.deliveries VALUES (3, 3, '9d0c536e305e8bb0bd2617381a35b200269f0e552883b6036e7ae598b80812b8', false, 1, NULL, 1798155499.0636768);
INSERT INTO public.deliveries VALUES (4, 4, '9d0c536e305e8bb0bd2617381a35b200269f0e552883b6036e7ae598b80812b8', false, 1, NULL, 1798155499.1837301);
INSERT INTO public.entries VALUES (1, 'fixture', '{"kind":"earlier-damage","who":"The engineer","why":"A fixture, 本社''s","when":"2026-12-24T23:38:11.067692Z","storeys":[1],"direction":null,"found":null,"residual_drift_mm":null,"damage":0.12,"event":null,"entry":null,"recorded":"2026-12-24T23:38:11.067692Z","account":"The engineer","dismissed":null}');
INSERT INTO public.entries VALUES (2, 'fixture', '{"kind":"dismissal","who":"The engineer","why":"A fixture, 本社''s","when":"2026-12-24T23:38:18.816193Z","storeys":null,"direction":null,"found":null,"residual_drift_mm":null,"damage":null,"event":2,"entry":null,"recorded":"2026-12-24T23:38:18.816193Z","account":"The engineer","dismissed":[1767312008,1767312029,"red"]}');
INSERT INTO public.entries VALUES (3, 'fixture', '{"kind":"survey","who":"The engineer","why":"A fixture, 本社''s","when":"2026-12-24T23:38:18.904745Z","storeys":[1],"direction":"x","found":null,"residual_drift_mm":-6.0,"damage":null,"event":null,"entry":null,"recorded":"2026-12-24T23:38:18.904745Z","account":"The engineer","dismissed":null}');
INSERT INTO public.entries VALUES (4, 'fixture', '{"kind":"inspection","who":"The engineer","why":"A fixture, 本社''s","when":"2026-12-24T23:38:18.975047Z","storeys":null,"direction":null,"found":"damaged","residual_drift_mm":null,"damage":null,"event":null,"entry":null,"recorded":"2026-12-24T23:38:18.975047Z","account":"The engineer","dismissed":null}');
INSERT INTO public.entries VALUES (5, 'fixture', '{"kind":"repair","who":"The engineer","why":"A fixture, 本社''s","when":"2026-12-24T23:38:19.023791Z","storeys":null,"direction":null,"found":null,"residual_drift_mm":null,"damage":null,"event":null,"entry":null,"recorded":"2026-12-24T23:38:19.023791Z","account":"The engineer","dismissed":null}');
INSERT INTO public.entries VALUES (6, 'fixture', '{"kind":"withdrawal","who":"The engineer","why":"A fixture, 本社''s","when":"2026-12-24T23:38:19.140262Z","storeys":null,"direction":null,"found":null,"residual_drift_mm":null,"damage":null,"event":null,"entry":5,"recorded":"2026-12-24T23:38:19.140262Z","account":"The engineer","dismissed":null}');
INSERT INTO public.events VALUES (1, 'fixture', false, 1767225608, 1767225629, 1767225548, 1767225644, NULL);
INSERT INTO public.events VALUES (2, 'fixture', false, 1767312008, 1767312029, 1767311948, 1767312044, NULL);
INSERT INTO public.revisions VALUES (1, 1, 1798155497.22147, true, 4400, 'red', '{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-124.19797107353975,"highest_mm":91.95318223744046,"residual_mm":-7.004530483642521,"residual_margin_mm":5.763423950157789},"edges":null,"damage":{"estimate":1.3383022053032743,"range":[0.8533391614788698,2.0988756564454905],"design":3.4414099437154544},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":4.945112992115756,"ductility_high":5.1923686417215436,"peak_margin":0.05,"stiffness_lost":0.0,"loop":{"unloading":0.0,"offset":0.0},"lean_steps":1,"unmeasured":false,"found":null}],"doubts":[],"earlier_doubt":false}', '{"verdict":"red","advice":"Leave the building, and do not go back in.","reasons":["Beam ends in storey 1 may fracture: 146% of their fatigue life is used in storey 1 (x).","The frame yielded in storey 1: it was bent past its elastic limit, furthest in storey 1 (x).","The cautious design check of the beam ends fails in storey 1: it gives 3.44 in storey 1 (x), against a limit of 1.","The sway passed the stability drift in storey 1, beyond which gravity adds to a lean: 3.16% of the height in storey 1 (x), against 1.10%.","Check cladding and partitions in storey 1: the sway was 3.16% of the height in storey 1 (x)."],"warnings":["Only x is assessed: the y direction needs storey values and sensors."],"worst_storey":[1,"x"],"building":"Fixture 本社","start":"2026-01-01T00:00:00Z","end":"2026-01-01T00:00:44Z","storeys":[{"storey":1,"direction":"x","verdict":"red","inferred":false,"peak_drift_mm":124.19797107353975,"peak_drift_ratio":0.03160366004929841,"residual_drift_mm":-7.004530483642521,"residual_range_mm":[-12.767954433800309,-1.2411065334847313],"ductility":2.8646227999416176,"cumulative_ductility":8.489375051639325,"loop_energy_knm":410.0041493267248,"beam_ductility":4.754881664227767,"beam_cumulative_ductility":30.7718417374668,"damage":{"estimate":1.3383022053032743,"range":[0.8533391614788698,2.0988756564454905],"design":3.4414099437154544},"limit_ductility":3.28828276577396,"limit_margin":0.6915593274408028,"residual_capacity":null,"fitted_stiffness_kn_per_mm":20.453101016766396,"stiffness_over_file":0.9309382198145155,"stiffness_after_over_before":0.9993413459164359,"edges":[]}],"grade":null,"residual_capacity":null,"modes":[{"direction":"x","mode":1,"period_before_s":0.6481144964935249,"period_after_s":0.6480710162081066,"damping_before":0.020267464841256962,"damping_after":0.020263937990369144}],"shaking":{"components":["x"],"jma_intensity":5.8,"jma_class":"6-","long_period_class":4,"si_cm_s":75.6728841870408,"floors":[{"floor":0,"direction":"x","acceleration_m_s2":5.175847164477527,"velocity_m_s":0.9756045114197898},{"floor":1,"direction":"x","acceleration_m_s2":4.503902098960702,"velocity_m_s":1.2105514284674554}],"n2":{"x":0.3706692867624856}},"findings":[{"code":"fatigue_spent","level":"red","values":{"storeys":"1","storey":1,"direction":"x","value":1.4583022053032741,"limit":1.0}},{"code":"yielded","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":4.945112992115756,"limit":1.0}},{"code":"design_exceeded","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":3.4414099437154544,"limit":1.0}},{"code":"unstable","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":0.03160366004929841,"limit":0.01103239841906673}},{"code":"cladding","level":"green","values":{"storeys":"1","storey":1,"direction":"x","value":0.03160366004929841,"limit":0.005}},{"code":"unwatched_direction","level":null,"values":{"direction":"y","watched":"x"}}],"effect":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-124.19797107353975,"highest_mm":91.95318223744046,"residual_mm":-7.004530483642521,"residual_margin_mm":5.763423950157789},"edges":null,"damage":{"estimate":1.3383022053032743,"range":[0.8533391614788698,2.0988756564454905],"design":3.4414099437154544},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":4.945112992115756,"ductility_high":5.1923686417215436,"peak_margin":0.05,"stiffness_lost":0.0,"loop":{"unloading":0.0,"offset":0.0},"lean_steps":1,"unmeasured":false,"found":null}],"doubts":[],"earlier_doubt":false},"condition":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-124.19797107353975,"highest_mm":91.95318223744046,"residual_mm":-7.004530483642521,"residual_margin_mm":5.763423950157789},"edges":null,"damage":{"estimate":1.4583022053032741,"range":[0.9733391614788698,2.2188756564454906],"design":3.4414099437154544},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":4.945112992115756,"ductility_high":5.1923686417215436,"peak_margin":0.05,"stiffness_lost":0.0,"loop":{"unloading":0.0,"offset":0.0},"lean_steps":1,"unmeasured":false,"found":null}],"doubts":[],"earlier_doubt":false}}', '{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","damping_ratio":0.02,"time_zone":"Asia/Tokyo","plan_m":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"storeys":[{"height_m":3.929860366799411,"mass_t":215.74460698665717,"x":{"stiffness_kn_per_mm":21.970417135566276,"yield_shear_kn":952.5446882333947,"beam_ductility":[[0.005654676366796861,0.6514300300166896],[0.008482014550195292,0.9763876801064372],[0.011309352733593722,1.3380483976823183],[0.016964029100390583,2.24304059875295],[0.022618705467187444,3.213259613129807],[0.033928058200781167,5.153697641883523]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null}}],"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.0001,"unit":"m/s2","position_m":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.0001,"unit":"m/s2","position_m":null}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}}', '0.1.0');
INSERT INTO public.revisions VALUES (2, 2, 1798155498.5930567, true, 4400, 'red', '{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-124.19797107353975,"highest_mm":91.95318223744046,"residual_mm":-7.004530483642521,"residual_margin_mm":5.763423950157789},"edges":null,"damage":{"estimate":1.3383022053032743,"range":[0.8533391614788698,2.0988756564454905],"design":3.4414099437154544},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":4.945112992115756,"ductility_high":5.1923686417215436,"peak_margin":0.05,"stiffness_lost":0.0,"loop":{"unloading":0.0,"offset":0.0},"lean_steps":1,"unmeasured":false,"found":null}],"doubts":[],"earlier_doubt":false}', '{"verdict":"red","advice":"Leave the building, and do not go back in.","reasons":["Beam ends in storey 1 may fracture: 280% of their fatigue life is used in storey 1 (x).","The sway was large enough to crack joints in storey 1: 3.3% of the height in storey 1 (x), against a limit of 3.3%.","The frame yielded in storey 1: it was bent past its elastic limit, furthest in storey 1 (x).","The cautious design check of the beam ends fails in storey 1: it gives 6.88 in storey 1 (x), against a limit of 1.","The lean grows the same way from one earthquake to the next in storey 1: it is now 0.36% of the height in storey 1 (x).","The sway passed the stability drift in storey 1, beyond which gravity adds to a lean: 3.34% of the height in storey 1 (x), against 1.10%.","Check cladding and partitions in storey 1: the sway was 3.34% of the height in storey 1 (x)."],"warnings":["Only x is assessed: the y direction needs storey values and sensors."],"worst_storey":[1,"x"],"building":"Fixture 本社","start":"2026-01-02T00:00:00Z","end":"2026-01-02T00:00:44Z","storeys":[{"storey":1,"direction":"x","verdict":"red","inferred":false,"peak_drift_mm":124.19797107353975,"peak_drift_ratio":0.03160366004929841,"residual_drift_mm":-7.004530483642521,"residual_range_mm":[-12.767954433800309,-1.2411065334847313],"ductility":2.8646227999416176,"cumulative_ductility":8.489375051639325,"loop_energy_knm":410.0041493267248,"beam_ductility":4.754881664227767,"beam_cumulative_ductility":30.7718417374668,"damage":{"estimate":1.3383022053032743,"range":[0.8533391614788698,2.0988756564454905],"design":3.4414099437154544},"limit_ductility":3.28828276577396,"limit_margin":0.6915593274408028,"residual_capacity":null,"fitted_stiffness_kn_per_mm":20.453101016766396,"stiffness_over_file":0.9309382198145155,"stiffness_after_over_before":0.9993413459164359,"edges":[]}],"grade":null,"residual_capacity":null,"modes":[{"direction":"x","mode":1,"period_before_s":0.6481144964935249,"period_after_s":0.6480710162081066,"damping_before":0.020267464841256962,"damping_after":0.020263937990369144}],"shaking":{"components":["x"],"jma_intensity":5.8,"jma_class":"6-","long_period_class":4,"si_cm_s":75.6728841870408,"floors":[{"floor":0,"direction":"x","acceleration_m_s2":5.175847164477527,"velocity_m_s":0.9756045114197898},{"floor":1,"direction":"x","acceleration_m_s2":4.503902098960702,"velocity_m_s":1.2105514284674554}],"n2":{"x":0.3706692867624856}},"findings":[{"code":"fatigue_spent","level":"red","values":{"storeys":"1","storey":1,"direction":"x","value":2.796604410606548,"limit":1.0}},{"code":"swayed_far","level":"red","values":{"storeys":"1","storey":1,"direction":"x","value":0.03338604665591141,"limit":0.03333333333333333}},{"code":"yielded","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":4.945112992115756,"limit":1.0}},{"code":"design_exceeded","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":6.882819887430909,"limit":1.0}},{"code":"lean_grows","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":0.003564773213225999,"limit":0.001}},{"code":"unstable","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":0.03338604665591141,"limit":0.01103239841906673}},{"code":"cladding","level":"green","values":{"storeys":"1","storey":1,"direction":"x","value":0.03338604665591141,"limit":0.005}},{"code":"unwatched_direction","level":null,"values":{"direction":"y","watched":"x"}}],"effect":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-124.19797107353975,"highest_mm":91.95318223744046,"residual_mm":-7.004530483642521,"residual_margin_mm":5.763423950157789},"edges":null,"damage":{"estimate":1.3383022053032743,"range":[0.8533391614788698,2.0988756564454905],"design":3.4414099437154544},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":4.945112992115756,"ductility_high":5.1923686417215436,"peak_margin":0.05,"stiffness_lost":0.0,"loop":{"unloading":0.0,"offset":0.0},"lean_steps":1,"unmeasured":false,"found":null}],"doubts":[],"earlier_doubt":false},"condition":{"storeys":[{"storey":1,"direction":"x","centre":{"lowest_mm":-131.20250155718227,"highest_mm":91.95318223744046,"residual_mm":-14.009060967285041,"residual_margin_mm":8.150712316019062},"edges":null,"damage":{"estimate":2.796604410606548,"range":[1.8266783229577395,4.317751312890981],"design":6.882819887430909},"elastic_damage":{"estimate":null,"range":null,"design":null},"ductility":4.945112992115756,"ductility_high":5.1923686417215436,"peak_margin":0.05,"stiffness_lost":0.0,"loop":{"unloading":0.0,"offset":0.0},"lean_steps":2,"unmeasured":false,"found":null}],"doubts":[],"earlier_doubt":false}}', '{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","damping_ratio":0.02,"time_zone":"Asia/Tokyo","plan_m":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"storeys":[{"height_m":3.929860366799411,"mass_t":215.74460698665717,"x":{"stiffness_kn_per_mm":21.970417135566276,"yield_shear_kn":952.5446882333947,"beam_ductility":[[0.005654676366796861,0.6514300300166896],[0.008482014550195292,0.9763876801064372],[0.011309352733593722,1.3380483976823183],[0.016964029100390583,2.24304059875295],[0.022618705467187444,3.213259613129807],[0.033928058200781167,5.153697641883523]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null}}],"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.0001,"unit":"m/s2","position_m":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.0001,"unit":"m/s2","position_m":null}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}}', '0.1.0');
INSERT INTO public.servers VALUES ('hw589c45879ae45974592e', 'http://127.0.0.1:24409', 0);
INSERT INTO public.shares VALUES ('fixture', 'hw589c45879ae45974592e', '{"name":"Fixture 本社","id":"fixture","structure":"steel","system":"moment-frame","damping_ratio":0.02,"time_zone":"Asia/Tokyo","plan_m":null,"beams":{"span_m":6.0,"connection":"scallop","steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null},"frames":null,"storeys":[{"height_m":3.929860366799411,"mass_t":215.74460698665717,"x":{"stiffness_kn_per_mm":21.970417135566276,"yield_shear_kn":952.5446882333947,"beam_ductility":[[0.005654676366796861,0.6514300300166896],[0.008482014550195292,0.9763876801064372],[0.011309352733593722,1.3380483976823183],[0.016964029100390583,2.24304059875295],[0.022618705467187444,3.213259613129807],[0.033928058200781167,5.153697641883523]],"pushover":null,"serviceability_drift":null,"safety_drift":null,"damper_stiffness_kn_per_mm":0.0,"damper_yield_kn":0.0},"y":null,"members":{"x":null,"y":null},"beams":{"span_m":null,"connection":null,"steel_strength_mpa":null,"flange_strength_mpa":null,"moment_ratio":null,"shop_welded":null}}],"sensors":[{"floor":0,"direction":"x","channel":"XX.F00..HNE","file":null,"scale":0.0001,"unit":"m/s2","position_m":null},{"floor":1,"direction":"x","channel":"XX.F01..HNE","file":null,"scale":0.0001,"unit":"m/s2","position_m":null}],"limits":{"red_damage":1.0,"red_residual_drift":0.01,"red_peak_drift":0.03333333333333333,"red_on_design":false,"yellow_damage":0.3,"yellow_design_damage":1.0,"yellow_residual_drift":0.005,"yellow_ductility":1.0,"cladding_drift":0.005},"advice":{"green":null,"unknown":null,"yellow":null,"red":null},"trigger":{"level_m_s2":0.03}}', 'Asia/Tokyo', '{"id":"fixture","name":"Fixture 本社","verdict":"red","final":true,"advice":"Leave the building, and do not go back in.","reasons":["Beam ends in storey 1 may fracture: 146% of their fatigue life is used in storey 1 (x).","The frame yielded in storey 1: it was bent past its elastic limit, furthest in storey 1 (x).","The cautious design check of the beam ends fails in storey 1: it gives 3.44 in storey 1 (x), against a limit of 1.","An engineer found damage in storey 1.","The sway passed the stability drift in storey 1, beyond which gravity adds to a lean: 3.16% of the height in storey 1 (x), against 1.10%.","Check cladding and partitions in storey 1: the sway was 3.16% of the height in storey 1 (x)."],"findings":[{"code":"fatigue_spent","level":"red","values":{"storeys":"1","storey":1,"direction":"x","value":1.4583022053032741,"limit":1.0}},{"code":"yielded","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":4.945112992115756,"limit":1.0}},{"code":"design_exceeded","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":3.4414099437154544,"limit":1.0}},{"code":"found_damaged","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":1.0,"limit":1}},{"code":"unstable","level":"yellow","values":{"storeys":"1","storey":1,"direction":"x","value":0.03160366004929841,"limit":0.01103239841906673}},{"code":"cladding","level":"green","values":{"storeys":"1","storey":1,"direction":"x","value":0.03160366004929841,"limit":0.005}}],"grade":null,"residual_capacity":null,"events":1,"last_event":"2026-01-01T00:00:08Z","storeys":[{"storey":1,"direction":"x","verdict":"red","peak_drift_mm":124.19797107353975,"residual_drift_mm":-6.0,"residual_range_mm":[-6.0,-6.0],"damage":{"estimate":1.4583022053032741,"range":[0.9733391614788698,2.2188756564454906],"design":3.4414099437154544}}],"inspect":[[1,"x"]],"watched":"fully","last_data":"2026-12-24T23:38:18.212959Z"}', 1798155499.286426, 1798155498.212959);
SELECT pg_catalog.setval('public.alerts_id_seq', 4, true);
SELECT pg_catalog.setval('public.deliveries_id_seq', 4, true);
SELECT pg_catalog.setval('public.entries_id_seq', 6, true);
SELECT pg_catalog.setval('public.events_id_seq', 2, true);
SELECT pg_catalog.setval('public.revisions_id_seq', 2, true);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.accounts
    ADD CONSTRAINT accounts_secret_sha256_key UNIQUE (secret_sha256);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.alerts
    ADD CONSTRAINT alerts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.entries
    ADD CONSTRAINT entries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.servers
    ADD CONSTRAINT servers_pkey PRIMARY KEY (server);
ALTER TABLE ONLY public.shares
    ADD CONSTRAINT shares_pkey PRIMARY KEY (building);
CREATE INDEX ix_alerts_building ON public.alerts USING btree (building);
CREATE INDEX ix_alerts_repeat_at ON public.alerts USING btree (repeat_at);
CREATE INDEX ix_deliveries_alert ON public.deliveries USING btree (alert);
CREATE INDEX ix_deliveries_due ON public.deliveries USING btree (due);
CREATE INDEX ix_entries_building ON public.entries USING btree (building);
CREATE INDEX ix_events_building ON public.events USING btree (building);
CREATE INDEX ix_revisions_event ON public.revisions USING btree (event);
ALTER TABLE ONLY public.deliveries
    ADD CONSTRAINT deliveries_alert_fkey FOREIGN KEY (alert) REFERENCES public.alerts(id);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_event_fkey FOREIGN KEY (event) REFERENCES public.events(id);
