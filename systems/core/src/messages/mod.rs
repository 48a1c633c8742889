//! What systems tell each other, the measurements and the viewer, and the channels for it.

pub mod bus;
pub mod channel;
pub mod frame;
pub mod observation;
pub mod prediction;
pub mod transfer;
