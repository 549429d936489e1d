"""The rows behind the figures. Each public function turns a Study into a Table of cases."""
