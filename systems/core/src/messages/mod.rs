//! What systems tell each other, the measurements and the viewer, and the channels for it.

pub mod bus;
pub mod channel;
pub mod deflected;
pub mod due;
pub mod frame;
pub mod observation;
pub mod prediction;
pub mod rebounds;
pub mod transfer;
