<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="peakbook" label="Peakbook">
        <group id="peakbookWorkbooks" label="Workbooks">
          <button id="peakbookNew" label="New from template" size="large" imageMso="FileNew"
            onAction="PeakbookNew" supertip="Start a forecast workbook from a region's template."/>
          <button id="peakbookRecalculate" label="Recalculate" size="large" imageMso="CalculateNow"
            onAction="PeakbookRecalculate" supertip="Link this workbook's PEAK_ calls to the add-in, and calculate everything again."/>
          <button id="peakbookRefresh" label="Refresh files" size="large" imageMso="RefreshAll"
            onAction="PeakbookRefresh" supertip="Recalculate closed workbooks and save their results."/>
          <button id="peakbookFile" label="File for a regulator" size="large" imageMso="FileMarkAsFinal"
            onAction="PeakbookFile" supertip="Save a frozen copy that opens without the add-in and can be verified later."/>
        </group>
        <group id="peakbookSupport" label="Support">
          <button id="peakbookWhy" label="Why this error" size="large" imageMso="ErrorChecking"
            onAction="PeakbookWhy" supertip="Show the cause of the error in the selected cell, and how to mend it."/>
          <button id="peakbookHelp" label="Help" size="large" imageMso="Help"
            onAction="PeakbookHelp" supertip="Open the list of functions, arguments and options."/>
          <button id="peakbookRestart" label="Restart Python" size="large" imageMso="Repeat"
            onAction="PeakbookRestart" supertip="Stop the Python process, start another and calculate again."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
