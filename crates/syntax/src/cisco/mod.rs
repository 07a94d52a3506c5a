use routeproof_model::{FileId, Problem};
pub(crate) fn read(_: &str, _: FileId, _: crate::Vendor) -> Result<crate::Reading, Problem> {
    Err(Problem::general("unfinished"))
}
