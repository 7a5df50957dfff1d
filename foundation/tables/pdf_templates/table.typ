#let data = json(bytes(sys.inputs.data))

#set document(title: data.title)
#set page(paper: "a4", flipped: data.columns.len() > 5, margin: 1.5cm, numbering: "1 / 1")
#set text(font: "IBM Plex Sans Arabic", size: if data.columns.len() > 10 { 6.5pt } else { 9pt }, lang: data.language)

#block(below: 1.2em, heading(data.title))
#table(
  columns: data.columns.len(),
  stroke: (x, y) => (bottom: 0.3pt + luma(190)),
  fill: (x, y) => if y == 0 { luma(240) },
  align: (x, y) => if x in data.numeric or data.language == "ar" { right } else { left },
  table.header(..data.columns.map(name => text(weight: "semibold", name))),
  ..data.rows.flatten().map(cell => text(dir: if cell.contains(regex("\p{Arabic}")) { rtl } else { ltr }, cell)),
)
