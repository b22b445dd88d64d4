"""From stored trials to what a reader sees. Each part imports only those listed before it.

text           how numbers are written
runs           a variant's trials on an instance, and an experiment's runs
published      the paper's own numbers
gathering      from stored trials and imported results to runs
analysis/      measures, effort, cautions, and the one comparison with its tests
verdicts       claims, judged
document       what a report is made from
tables/        tables without a format
outline        what a report says, in order
figures/       the figures
formats/       one module an output format; rows for CSV and data frames
export         a report as a folder of files
public         `Report`, through which Python reaches all of these
"""
