//! Formats of the trade that are not read.

use super::*;

#[test]
fn they_are_named() {
    for (text, name) in [
        ("CCSDS_AEM_VERS = 1.0\n", "AEM"),
        ("COMMENT A burn\nCCSDS_OPM_VERS = 2.0\n", "OPM"),
        ("CCSDS_TDM_VERS=2.0\n", "TDM"),
        (
            "     3.04           N: GNSS NAV DATA    M: MIXED            RINEX VERSION / TYPE\n",
            "RINEX",
        ),
        ("h1 CRD  2 2024  1  1  0\n", "CRD"),
        ("%=SNX 2.02 XYZ\n", "SINEX"),
        ("KPL/LSK\n", "SPICE"),
        ("DAF/SPK \0\0", "SPK"),
        ("GRIB\0\0\0\x02", "GRIB"),
        ("SIMPLE  =                    T", "FITS"),
        ("stk.v.11.0\nBEGIN Attitude\n", "STK"),
    ] {
        assert_unread("", text, &[name]);
    }
    assert_mentions(&read_text("", b"\x1F\x9D\x90").unwrap_err(), &[".Z file"]);
}

#[test]
fn a_pipeline_may_still_read_their_lines_as_csv() {
    let names = "input.names = ['t', 'x', 'y', 'z', 'vx', 'vy', 'vz']\ninput.skip_rows = 8";
    let ephemeris = stk::stk("", &["0", "1"]).replace("END Ephemeris\n", "");
    assert_eq!(texts(&read(names, &ephemeris).0, "t"), ["0", "1"]);
    for keys in ["input.format = 'csv'", "input.skip_rows = 1"] {
        assert_eq!(texts(&read(keys, "%=SNX 2.02\na,b\n1,2\n3,4\n").0, "b"), ["2", "4"]);
    }
    for header in ["CCSDS_OMM_VERS,b", "GRIB_id,b"] {
        assert_eq!(texts(&read("", &format!("{header}\n1,2\n")).0, "b"), ["2"]);
    }
}

#[test]
fn the_keys_of_orbit_files_are_refused_for_others() {
    assert_unread("input.frame = 'itrf'", "x,y\n1,2\n", &["only for orbit files"]);
    assert_unread("input.frame = 'ecliptic'", cpf::CPF, &["`ecliptic` is not a frame"]);
}
