//! The keys and outputs of the `attitude` step.

use super::quaternions::QUATERNION;
use crate::config::{Key, KeyKind};
use crate::steps::support::shared_keys::{FRAMES, UNIT};
use crate::steps::support::{Output, StepDeclaration};

const fn sun(name: &'static str) -> Output {
    Output::number(
        name,
        "1",
        "The unit vector to the Sun: from `position`, or else from Earth's centre.",
    )
    .by_default()
}

const fn moon(name: &'static str) -> Output {
    Output::number(name, "1", "The unit vector to the Moon.").needing(&["position"])
}

const fn nadir(name: &'static str) -> Output {
    Output::number(name, "1", "The unit vector to Earth's centre.").needing(&["position"])
}

const fn component(name: &'static str) -> Output {
    Output::number(name, "", "`vector` on the body's axes, in its own unit.").needing(&["vector"])
}

const fn angle(name: &'static str) -> Output {
    Output::number(
        name,
        "deg",
        "From the orbit's axes (z to the nadir, y against r x v): yaw, then pitch, then roll.",
    )
    .needing(&["position", "velocity"])
}

const fn ground(name: &'static str) -> Output {
    Output::number(name, "deg", "Where the boresight meets WGS84; null if it misses.")
        .needing(&["boresight", "position"])
}

/// The keys and outputs of `op = "attitude"`.
pub const STEP: StepDeclaration = StepDeclaration {
    op: "attitude",
    summary: "Directions in a spacecraft's body, its roll, pitch and yaw, and where an instrument points.",
    prefix: "body_",
    keys: &[
        QUATERNION,
        Key::required(
            "scalar",
            KeyKind::OneOf(&["first", "last"]),
            "Which of the four is the scalar part.",
        ),
        Key::required(
            "rotates",
            KeyKind::OneOf(&["body_to_frame", "frame_to_body"]),
            "Which way Hamilton's product `q v q*` takes the components of a vector.",
        ),
        Key::optional(
            "frame",
            FRAMES,
            "The frame of the quaternion and of the vectors. Required unless the position states it.",
        ),
        Key::optional(
            "source",
            KeyKind::Custom(
                "a file, folder or glob, a list of them, or { path, time }",
                &["string", "array", "object"],
            ),
            "A table of times and quaternions, which is interpolated at each row's time.",
        ),
        Key::optional(
            "max_gap",
            KeyKind::Text,
            "The longest interval of `source` that is bridged. Default: 1.5 times the spacing around it.",
        ),
        Key::optional("position", KeyKind::Vector, "The geocentric position."),
        Key::optional("velocity", KeyKind::Vector, "The velocity."),
        UNIT,
        Key::optional(
            "vector",
            KeyKind::Vector,
            "Any vector in `frame`, such as the magnetic field.",
        ),
        Key::optional(
            "boresight",
            KeyKind::Custom("a list of three numbers, not all zero", &["array"]),
            "An instrument's direction on the body's axes.",
        ),
    ],
    outputs: &[
        sun("sun_x"),
        sun("sun_y"),
        sun("sun_z"),
        moon("moon_x"),
        moon("moon_y"),
        moon("moon_z"),
        nadir("nadir_x"),
        nadir("nadir_y"),
        nadir("nadir_z"),
        component("x"),
        component("y"),
        component("z"),
        angle("roll"),
        angle("pitch"),
        angle("yaw"),
        Output::number("sun_angle", "deg", "From the boresight to the Sun.")
            .needing(&["boresight"]),
        Output::number("off_nadir", "deg", "From the boresight to Earth's centre.")
            .needing(&["boresight", "position"]),
        ground("latitude"),
        ground("longitude"),
    ],
    build: super::build,
};
