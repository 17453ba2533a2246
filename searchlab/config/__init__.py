"""Study and space files as typed, validated objects. Nothing heavy is imported here."""
