#let data = json(bytes(sys.inputs.data))
#let say(runs) = for run in runs { if run.boxed { box(text(dir: ltr, run.text)) } else { run.text } }
#let accent = rgb("#0f766e")

#set document(title: data.title)
#set page(paper: "a4", margin: 2.4cm)
#set text(font: "IBM Plex Sans Arabic", size: 10.5pt)
#set par(leading: 0.85em, spacing: 1.4em)

#for version in data.versions {
  pagebreak(weak: true)
  set text(lang: version.language)
  text(size: 16pt, weight: "semibold", fill: accent, version.sender)
  line(length: 100%, stroke: 0.7pt + accent)
  grid(
    columns: (auto, 1fr), column-gutter: 1.5em, row-gutter: 0.9em,
    ..version.facts.map(fact => (text(fill: luma(95), fact.label), say(fact.value))).flatten(),
  )
  v(1em)
  block(below: 1.4em, heading(level: 2, say(version.subject)))
  for paragraph in version.paragraphs { par(say(paragraph)) }
}
