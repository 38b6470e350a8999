"""All that a person reads: wording, tables, charts, the report, workbooks and calendars."""
