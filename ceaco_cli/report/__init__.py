"""From stored trials to what a reader sees. Each part imports only those listed before it.

text           how numbers are written
data/          trials gathered into runs; published figures
analysis/      measures, effort, cautions, and the one comparison with its tests
verdicts       claims, judged
document       what a report is made from
tables/        tables without a format, and rows for CSV and data frames
outline        what a report says, in order
figures/       one module a kind of figure
formats/       one module an output format
export         a report as a folder of files
public         `Report`, through which Python reaches all of these
"""
