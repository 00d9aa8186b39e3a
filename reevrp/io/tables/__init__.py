"""Any CSV file, workbook or DataFrame as cells with their addresses."""
