//! Bytes to text.

/// Decodes a file. The error says why it is not text.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| error.to_string())
}
