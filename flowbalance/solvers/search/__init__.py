"""Linear-time searches: components, trees and tours."""
