"""The Chinese catalogue, and the formats that go with it."""
