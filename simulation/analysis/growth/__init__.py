"""The parts of the fate criterion: communities, growth rates when rare, and their verdict."""
