# Files that store a data frame with its types, and so need no layout.

read_stored <- function(file, encoding, call) {
  if (file$format == "rdata") {
    stop_ctmcmse("file_format", "The file is a workspace. Use `load()`, and then `list_counts()`.",
                 call = call)
  }
  if (file$format %in% c("sav", "dta")) {
    check_suggested("haven", "to read SPSS and Stata files", call)
  }
  read <- switch(file$format,
    rds = readRDS,
    sav = function(path) haven::read_sav(path, encoding = encoding),
    dta = function(path) haven::read_dta(path, encoding = encoding),
    parquet = parquet_reader(call)
  )
  data <- tryCatch(read(file$path), error = function(error) {
    stop_ctmcmse("file_format", paste0("The file cannot be read as a .", file$format, " file."),
                 parent = error, call = call)
  })
  as_plain_frame(data, call)
}

parquet_reader <- function(call) {
  if (!requireNamespace("nanoparquet", quietly = TRUE) && nzchar(system.file(package = "arrow"))) {
    return(getExportedValue("arrow", "read_parquet"))
  }
  check_suggested("nanoparquet", "to read Parquet files", call)
  nanoparquet::read_parquet
}
