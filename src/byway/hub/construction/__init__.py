"""From a digraph to hub labels: plan, grow each hub's trees and rules, and pack them by vertex."""
