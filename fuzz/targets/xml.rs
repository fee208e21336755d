//! Every generated XML reader. What is read must be written so that it can be read again.

#![no_main]

use std::fmt::Debug;

use mcvideo::bodies as video;
use shall_runtime::Body;

fn round_trip<B: Body + Debug + PartialEq>(bytes: &[u8]) {
    let Ok(read) = B::from_bytes(bytes) else { return };
    let written = read.to_bytes();
    let (again, shown) = (B::from_bytes(&written), String::from_utf8_lossy(&written));
    assert!(again.is_ok(), "{again:?}: {shown}");
    // With much kept content, the writer may choose other prefixes or leave out what would pass a bound.
    if format!("{read:?}").matches(['<', '=']).count() <= 10 {
        assert_eq!(again, Ok(read), "written as {shown}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    round_trip::<video::Conference>(bytes);
    round_trip::<video::GroupDocument>(bytes);
    round_trip::<video::Info>(bytes);
    round_trip::<video::Location>(bytes);
    round_trip::<video::Pidf>(bytes);
    round_trip::<video::PocSettings>(bytes);
    round_trip::<video::Regroup>(bytes);
    round_trip::<video::ResourceLists>(bytes);
    round_trip::<video::UserProfile>(bytes);
    round_trip::<mcdata::bodies::Info>(bytes);
    round_trip::<mcdata::bodies::Location>(bytes);
    round_trip::<mcdata::bodies::Pidf>(bytes);
});
