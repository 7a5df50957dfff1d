#let data = json(bytes(sys.inputs.data))
#let accent = rgb("#0f766e")
#let quiet = luma(95)
#let tones = (good: rgb("#166534"), warn: rgb("#92400e"), bad: rgb("#b01b1b"))
#let say(runs) = for run in runs { if run.boxed { box(text(dir: ltr, run.text)) } else { run.text } }

#set document(title: data.name)
#set page(paper: "a4", margin: (x: 1.7cm, y: 2cm), footer: context {
  set text(size: 7.5pt, fill: quiet)
  grid(columns: (1fr, auto), say(data.title), text(dir: ltr, counter(page).display("1 / 1", both: true)))
})
#set text(font: "IBM Plex Sans Arabic", size: 9pt, lang: data.language)
#set par(leading: 0.75em)

// Time runs left to right in either language. Heights come as shares of the axis.
#let draw(chart) = block(breakable: false, width: 100%, {
  align(center, chart.series.map(each => box[#box(width: 7pt, height: 7pt, radius: 1.5pt, fill: rgb(each.colour)) #text(size: 8pt, each.label)]).join(h(1.5em)))
  set text(dir: ltr, size: 7pt, fill: quiet)
  layout(size => {
    let (gutter, tall, count) = (30pt, 115pt, chart.labels.len())
    let slot = (size.width - gutter) / count
    let at(x, y, body) = place(top + left, dx: x, dy: y, body)
    box(width: 100%, height: tall + 14pt, {
      for (index, tick) in chart.ticks.enumerate() {
        let y = tall * (1 - index / (chart.ticks.len() - 1))
        at(gutter, y, line(length: size.width - gutter, stroke: 0.3pt + luma(210)))
        at(0pt, y - 2.5pt, box(width: gutter - 4pt, align(right, tick)))
      }
      let every = calc.ceil(count * (calc.max(..chart.labels.map(label => label.clusters().len())) * 4.2pt + 6pt) / (size.width - gutter))
      for (index, label) in chart.labels.enumerate() {
        if calc.rem(index, every) == 0 { at(gutter + slot * (index + 0.5) - 50pt, tall + 5pt, box(width: 100pt, align(center, label))) }
      }
      let wide = calc.min(22pt, slot * 0.75 / chart.series.len())
      for (order, each) in chart.series.enumerate() {
        let points = each.heights.enumerate().filter(point => point.at(1) != none).map(((index, height)) => (gutter + slot * (index + 0.5), tall * (1 - height)))
        if chart.kind == "line" {
          for (from, to) in points.windows(2) { at(0pt, 0pt, line(start: from, end: to, stroke: 1.3pt + rgb(each.colour))) }
          for (x, y) in points { at(x - 1.5pt, y - 1.5pt, circle(radius: 1.5pt, fill: rgb(each.colour))) }
        } else {
          let base = tall * (1 - chart.zero)
          for (x, y) in points {
            at(x + wide * (order - chart.series.len() / 2), calc.min(y, base), rect(width: wide * 0.92, height: calc.abs(base - y), fill: rgb(each.colour)))
          }
        }
      }
    })
  })
})

#text(size: 17pt, weight: "semibold", fill: accent, say(data.title))
#line(length: 100%, stroke: 0.7pt + accent)
#for paragraph in data.lead { par(say(paragraph)) }

#grid(
  columns: (1fr,) * if calc.rem(data.figures.len(), 3) == 0 { 3 } else { 2 }, gutter: 6pt, inset: 8pt, fill: luma(245),
  ..data.figures.map(each => stack(
    spacing: 7pt,
    text(size: 8pt, fill: quiet, each.label),
    box(text(dir: ltr)[#text(size: 13pt, weight: "semibold", fill: tones.at(each.tone, default: black), each.value) #text(size: 8pt, fill: quiet, each.unit)]),
    text(size: 7.5pt, fill: quiet, say(each.note)),
  )),
)

#for section in data.sections {
  block(above: 2em, below: 0.9em, sticky: true, heading(level: 2, say(section.title)))
  block(sticky: true, text(fill: quiet, say(section.about)))
  if section.is_empty { par(data.words.empty) }
  if section.chart != none { draw(section.chart) }
  if section.rows.len() > 0 {
    set text(size: if section.columns.len() > 6 { 7pt } else { 8pt })
    table(
      columns: section.columns.enumerate().map(((index, column)) => if index == 0 or section.columns.len() < 6 { 1fr } else { auto }),
      inset: (x: 4pt, y: 4.5pt),
      stroke: (x, y) => (bottom: 0.3pt + luma(190)),
      fill: (x, y) => if y == 0 { luma(240) },
      align: (x, y) => if section.columns.at(x).is_number { right } else { start },
      table.header(..section.columns.map(column => box(width: if column.is_number { 56pt } else { auto }, text(weight: "semibold", column.label)))),
      ..section.rows.map(row => row.map(cell => [#say(cell)])).flatten(),
    )
  }
}

#if data.notes.len() > 0 {
  block(above: 2em, below: 0.9em, sticky: true, heading(level: 2, data.words.notes))
  list(..data.notes.map(note => text(fill: quiet, say(note))))
}
