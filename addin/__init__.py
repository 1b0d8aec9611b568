"""Host-side sources: VBA, ribbon, the LibreOffice component and the Windows installer."""
