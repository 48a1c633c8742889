//! The particles that are near boundaries, and the places where they touch.

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{RigidState, Shortlist, Touch, Vector};
use smallvec::SmallVec;

use crate::creases::{self, WallTouch};
use crate::grains::{CHUNK, View};
use crate::law::NormalLaw;
use crate::motion::MovingSolid;
use crate::part::Context;
use crate::wall_contact::{Ball, WallContact};
use crate::wall_forces::Batch;

/// The least cosine between the normals of one contact at two steps.
const ALIKE: f64 = 0.85;

/// A row, and a boundary's place among the solids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RowAndSolid {
    pub row: u32,
    pub solid: u32,
}

/// A boundary that is near a particle.
#[derive(Clone, Debug)]
pub(crate) struct NearSolid {
    pub solid: u32,
    shortlists: [Shortlist; 2],
}

/// A particle that is near boundaries.
#[derive(Clone, Debug, Default)]
pub(crate) struct Site {
    pub row: u32,
    /// In order.
    pub near: SmallVec<[NearSolid; 1]>,
    pub contacts: SmallVec<[WallContact; 1]>,
}

/// Room for finding the contacts of some sites.
#[derive(Debug, Default)]
pub(crate) struct Workspace {
    of_one_solid: Vec<Touch>,
    /// The places where their balls overlap boundaries.
    pub overlaps: Vec<WallTouch>,
    /// One for each contact of one site.
    pub touches: Vec<WallTouch>,
    /// Those that it had before, and has no longer.
    pub opened: Vec<WallContact>,
}

impl Site {
    /// Adds the places where its ball overlaps boundaries to those in a workspace, and returns where they are there.
    #[inline(always)]
    pub fn find_overlaps<'a>(
        &mut self,
        position: Vector<3>,
        radius: f64,
        context: &Context<'_>,
        pose_of: impl Fn(u32) -> &'a RigidState,
        room: &mut Workspace,
    ) -> Range<usize> {
        let start = room.overlaps.len();
        for near in &mut self.near {
            let moving = &context.solids[near.solid as usize];
            let pose = pose_of(near.solid);
            let centre = moving.own_frame(pose, position, context.space);
            if near.shortlists[1].is_empty_at(centre) {
                continue;
            }
            moving.solid.shape.touches(centre, radius, &mut near.shortlists, &mut room.of_one_solid);
            for &Touch { normal, distance, curvature, patch } in &room.of_one_solid {
                let normal =
                    if moving.solid.is_displaced_by_turning { pose.rotation.apply(normal) } else { normal };
                room.overlaps.push(WallTouch {
                    curvature,
                    patch,
                    ..WallTouch::at(near.solid, normal, distance)
                });
            }
            room.of_one_solid.clear();
        }
        start..room.overlaps.len()
    }

    /// Whether those are just one, which is that of its only contact.
    #[inline(always)]
    pub fn goes_on_with(&self, overlaps: &[WallTouch]) -> bool {
        matches!((overlaps, &self.contacts[..]), ([touch], [contact]) if touch.normal.dot(contact.normal) > ALIKE)
    }

    /// Makes touches of some overlaps in a workspace, and gives each its contact.
    pub fn find_contacts<L: NormalLaw>(
        &mut self,
        ball: &Ball<'_>,
        overlaps: Range<usize>,
        room: &mut Workspace,
    ) {
        room.touches.clear();
        room.touches.extend_from_slice(&room.overlaps[overlaps]);
        if room.touches.len() > 1 {
            creases::resolve(&mut room.touches, ball.radius, |touch, overlap| {
                ball.elastic_force::<L>(touch, overlap)
            });
        }
        room.opened.clear();
        self.match_contacts(room);
    }

    /// A contact that moves on to the next triangle, or to the next boundary, keeps its springs.
    fn match_contacts(&mut self, room: &mut Workspace) {
        room.opened.extend(self.contacts.drain(..));
        for touch in &room.touches {
            let cosines = room.opened.iter().map(|contact| contact.normal.dot(touch.normal)).enumerate();
            let best = cosines.filter(|&(_, cosine)| cosine > ALIKE).max_by(|a, b| a.1.total_cmp(&b.1));
            let new = WallContact {
                solid: touch.solid,
                normal: touch.normal,
                is_new: true,
                ..WallContact::default()
            };
            self.contacts.push(best.map_or(new, |(place, _)| room.opened.remove(place)));
        }
    }
}

/// The sites of some rows, in order.
#[derive(Debug, Default)]
pub(crate) struct WallList {
    pub sites: Vec<Site>,
    /// The first site of each chunk, and then their number.
    first_sites: Vec<u32>,
    /// The rows that are near a sink.
    near_sinks: Vec<RowAndSolid>,
    pub room: Workspace,
    pub batch: Batch,
}

impl WallList {
    /// Lists these neighbours, and those that are in contact, in place of the earlier ones.
    pub fn relist(&mut self, mut neighbours: Vec<RowAndSolid>, chunks: Range<usize>, context: &Context<'_>) {
        for site in &self.sites {
            neighbours.extend(
                site.contacts.iter().map(|contact| RowAndSolid { row: site.row, solid: contact.solid }),
            );
        }
        neighbours.sort_unstable();
        neighbours.dedup();
        let is_sink = |near: &mut RowAndSolid| context.solids[near.solid as usize].solid.is_sink;
        self.near_sinks = neighbours.extract_if(.., is_sink).collect();

        let of_rows = neighbours.chunk_by(|a, b| a.row == b.row);
        let room = Vec::with_capacity(of_rows.clone().count());
        let mut old_sites = std::mem::replace(&mut self.sites, room).into_iter().peekable();
        for of_row in of_rows {
            let row = of_row[0].row;
            while old_sites.next_if(|site| site.row < row).is_some() {}
            let mut site =
                old_sites.next_if(|site| site.row == row).unwrap_or(Site { row, ..Site::default() });
            let mut old_near = std::mem::take(&mut site.near);
            for &RowAndSolid { solid, .. } in of_row {
                let old = old_near.iter_mut().find(|near| near.solid == solid);
                let shortlists = old.map(|near| std::mem::take(&mut near.shortlists)).unwrap_or_default();
                site.near.push(NearSolid { solid, shortlists });
            }
            self.sites.push(site);
        }
        let sites_before =
            |chunk: usize| self.sites.partition_point(|site| (site.row as usize) < chunk * CHUNK);
        self.first_sites = (chunks.start..=chunks.end).map(|chunk| sites_before(chunk) as u32).collect();
    }

    /// The sites of some chunks, which are counted from its first.
    pub fn sites_of(&self, chunks: Range<usize>) -> Range<usize> {
        self.first_sites[chunks.start] as usize..self.first_sites[chunks.end] as usize
    }

    pub fn is_near_sinks(&self) -> bool {
        !self.near_sinks.is_empty()
    }

    /// The rows that have entered a sink.
    pub fn sunk(&self, solids: &[MovingSolid], grains: View<'_>) -> impl Iterator<Item = RowAndSolid> {
        let has_entered = move |near: &RowAndSolid| {
            solids[near.solid as usize]
                .solid
                .shape
                .is_near(grains.rows[grains.place(near.row)].position(), 0.0)
        };
        self.near_sinks.iter().copied().filter(has_entered)
    }
}
