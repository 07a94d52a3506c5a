//! Topology
