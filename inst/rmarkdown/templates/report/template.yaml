name: Population size report
description: From a file of overlapping lists to an estimate, its checks and a methods paragraph.
create_dir: false
