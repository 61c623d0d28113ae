#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    distillery_fuzz::environment(bytes);
});
