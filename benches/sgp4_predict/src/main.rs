//! FILE UNIX_SECONDS prints the seconds that sgp4-predict takes over a day's passes of each element
//! set in the file, and the number of passes. The station is that of `benches/events.py`.

use chrono::{DateTime, Duration};
use sgp4_predict::{Degrees, GeodeticPoint, Predictor, Tle};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let text = std::fs::read_to_string(&arguments[1])?;
    let start = DateTime::from_timestamp(arguments[2].parse()?, 0).ok_or("no such time")?;
    let lines: Vec<&str> = text.lines().collect();
    let sets = lines.chunks(3).map(|set| set.join("\n").parse::<Tle>());
    let sets = sets.collect::<Result<Vec<_>, _>>()?;
    let station = GeodeticPoint { latitude: Degrees(47.3), longitude: Degrees(8.5), altitude: 0.0 };
    let day = start..start + Duration::days(1);
    let (clock, mut count) = (std::time::Instant::now(), 0);
    for set in &sets {
        let predictor = Predictor::from_tle(set)?;
        count += predictor.transits_iter(station, &day, Degrees(0.0)).flatten().count();
    }
    println!("{} {count}", clock.elapsed().as_secs_f64());
    Ok(())
}
