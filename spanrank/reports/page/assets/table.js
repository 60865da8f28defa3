// A table that sorts, and draws one page at a time so that its size does not matter.

const collator = new Intl.Collator("en", { numeric: true });

// A column has a `label` and `value(row)`, by which it sorts. It may have `show(row)`, a `style`,
// `falling` to sort from the top first, and `chooses` to hold the button that chooses the row.
class PagedTable {
  constructor(element, columns, rows, options = {}) {
    Object.assign(this, { element, columns, pageSize: 10, sorted: null }, options);
    this.setRows(rows);
  }

  setRows(rows) {
    this.given = rows;
    this.rows = this.sorted ? this.inOrder(rows) : rows;
    this.start = 0;
    this.draw();
  }

  inOrder(rows) {
    const { column, direction } = this.sorted;
    const keyed = rows.map((row) => [column.value(row), row]);
    const compare = (one, other) => (typeof one === "string" ? collator.compare(one, other) : one - other);
    // Unknown values go last in both directions.
    keyed.sort(([one], [other]) =>
      one == null || other == null ? (one == null) - (other == null) : direction * compare(one, other));
    return keyed.map(([, row]) => row);
  }

  sortBy(column) {
    const direction = this.sorted?.column === column ? -this.sorted.direction : column.falling ? -1 : 1;
    this.sorted = { column, direction };
    this.setRows(this.given);
  }

  turnTo(place) {
    this.start = place - (place % this.pageSize);
    this.draw();
  }

  draw() {
    const shown = this.rows.slice(this.start, this.start + this.pageSize);
    const table = html("table", { "aria-label": this.label },
      html("thead", {}, html("tr", {}, this.columns.map((column, at) => this.header(column, at)))),
      html("tbody", {}, shown.map((row, at) => this.line(row, at))));
    const scrolled = this.element.firstChild?.scrollLeft ?? 0;
    keepingFocus(this.element, () => fill(this.element, html("div", { class: "scroll" }, table), this.pager(shown)));
    if (scrolled) this.element.firstChild.scrollLeft = scrolled;
  }

  header(column, at) {
    const sort = this.sorted?.column === column && (this.sorted.direction > 0 ? "ascending" : "descending");
    const button = html("button", { "data-key": `column ${at}`, onclick: () => this.sortBy(column) }, column.label);
    return html("th", { scope: "col", class: column.style, "aria-sort": sort }, this.fixed ? column.label : button);
  }

  line(row, at) {
    const cell = (column) => {
      const content = (column.show ?? column.value)(row);
      const chooses = column.chooses && this.choose;
      return html("td", { class: column.style }, chooses ? html("button", { "data-key": `row ${at}` }, content) : content);
    };
    const choosing = this.choose && { class: "choosable", onclick: () => this.choose(row) };
    return html("tr", { ...choosing, "aria-current": this.isChosen?.(row) && "true" }, this.columns.map(cell));
  }

  pager(shown) {
    const count = this.rows.length;
    if (!count) return remark("No row matches.");
    if (count <= this.pageSize) return null;
    const turn = (label, place) =>
      html("button", { "data-key": label, disabled: place < 0 || place >= count, onclick: () => this.turnTo(place) }, label);
    return html("div", { class: "pager" },
      html("span", {}, `Rows ${number(this.start + 1)} to ${number(this.start + shown.length)} of ${number(count)}`),
      turn("Previous", this.start - this.pageSize),
      turn("Next", this.start + this.pageSize));
  }
}

function tableOf(columns, rows, options) {
  return new PagedTable(html("div"), columns, rows, options).element;
}

const figureColumn = (label, key, format, more) =>
  ({ label, value: (row) => row[key], show: (row) => format(row[key]), ...more });
const textColumn = (label, value, more) => ({ label, value, style: "text", ...more });

// One of the folder's other tables, with each pair of node columns joined into one.
function storedTable({ name, title, about, columns, decimals }, options) {
  const shown = columns.filter(([key]) => key !== "b" && key !== "first_choice_b").map(([key, cells]) => {
    const label = key.replaceAll("_", " ");
    if (key === "a") return textColumn("span", (row) => (row.a == null ? "today's network" : spanName(row)), { chooses: true });
    if (key === "first_choice_a") return textColumn("first choice", (row) => spanName({ a: row[key], b: row.first_choice_b }));
    if (cells.some((cell) => typeof cell === "string")) {
      return textColumn(label, (row) => row[key], key === "spans" && { style: "text wraps" });
    }
    const places = key === "length" ? lengthDecimals : largest(cells.map(Math.abs)) >= 1e4 ? 0 : decimals[key];
    return figureColumn(label, key, (value) => number(value, places), { falling: key.startsWith("saving") });
  });
  const table = tableOf(shown, rowsOf(columns), { label: title, ...options });
  return html("div", { "data-table": name }, html("h3", {}, title), remark(about), table);
}
