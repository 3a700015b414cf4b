<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">761.71875</MDI>
      <MDI key="STATISTICS_MEAN">720.62560035093</MDI>
      <MDI key="STATISTICS_MINIMUM">699.796875</MDI>
      <MDI key="STATISTICS_STDDEV">11.164762840766</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">100</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
