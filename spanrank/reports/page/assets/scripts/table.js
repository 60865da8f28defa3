// A table that sorts, and draws one page at a time so that its size does not matter.

import { fill, html, keepingFocus, remark } from "./dom.js";
import { number } from "./numbers.js";

export const collator = new Intl.Collator("en", { numeric: true });

// A column has a `label` and `value(row)`, by which it sorts. It may have `show(row)`, a `style`,
// `falling` to sort from the top first, and `chooses` to hold the button that chooses the row.
export class PagedTable {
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

export function tableOf(columns, rows, options) {
  return new PagedTable(html("div"), columns, rows, options).element;
}

export const figureColumn = (label, key, format, more) =>
  ({ label, value: (row) => row[key], show: (row) => format(row[key]), ...more });
export const textColumn = (label, value, more) => ({ label, value, style: "text", ...more });
