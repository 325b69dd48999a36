"""What a study says of its least-cost plant, beyond the layers."""
