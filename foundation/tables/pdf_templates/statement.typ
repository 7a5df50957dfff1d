#let data = json(bytes(sys.inputs.data))
#let accent = rgb("#0f766e")
#let say(runs) = for run in runs { if run.boxed { box(text(dir: ltr, run.text)) } else { run.text } }
#let figure-of(cell) = if cell.link == "" { [#say(cell.runs)] } else { link(cell.link, text(fill: accent, say(cell.runs))) }

#set document(title: data.title)
#set page(paper: "a4", flipped: true, margin: 1.6cm, footer: context align(center, text(dir: ltr, counter(page).display("1 / 1", both: true))))
#set text(font: "IBM Plex Sans Arabic", size: 8.5pt, lang: data.language)

#text(size: 16pt, weight: "semibold", fill: accent, data.title)
#line(length: 100%, stroke: 0.7pt + accent)
#grid(
  columns: (auto, 1fr), column-gutter: 1.5em, row-gutter: 0.9em,
  ..data.facts.map(fact => (text(fill: luma(95), fact.label), say(fact.value))).flatten(),
)

#for part in data.parts {
  block(above: 2em, below: 1em, sticky: true, heading(level: 2, part.title))
  if part.about != "" { block(sticky: true, text(fill: luma(95), part.about)) }
  if part.rows.len() == 0 {
    text(fill: luma(95), data.empty)
    continue
  }
  table(
    columns: part.columns.map(column => if column.kind in ("prose", "message") { 3fr } else if column.kind == "amount" and part.columns.len() < 10 { 1fr } else { auto }),
    inset: (x: 6pt, y: 5pt),
    stroke: (x, y) => (bottom: 0.3pt + luma(190)),
    fill: (x, y) => if y == 0 or y > part.rows.len() { luma(240) },
    align: (x, y) => if part.columns.at(x).kind == "amount" { right } else { start },
    table.header(..part.columns.map(column => text(weight: "semibold", column.label))),
    ..part.rows.flatten().map(figure-of),
    ..part.totals.map(row => ([#data.total], ..row.map(figure-of))).flatten().map(cell => text(weight: "semibold", cell)),
  )
}
