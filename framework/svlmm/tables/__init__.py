"""Text, workbooks, JSON and Parquet as cells, in and out. It knows no finance."""
