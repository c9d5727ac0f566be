// Invented tables with the columns of the real ones, so that the examples run without a download.
import { tableFrom } from 'kerasmith/data';
import { randomNumbers } from '../tuning/random.mjs';

function madeTable(rows, makeRow) {
  const random = randomNumbers(1);
  const draw = {
    between: (low, high) => low + (high - low) * random(),
    index: (count) => Math.floor(count * random()),
  };
  return tableFrom(Array.from({ length: rows }, (_, row) => makeRow(draw, row)));
}

export const madeHouses = () =>
  madeTable(400, ({ between, index }) => {
    const [area, year, place, type, condition] = [between(600, 3000), 1900 + index(110), index(5), index(3), index(2)];
    return {
      Gr_Liv_Area: area,
      Year_Built: year,
      Neighborhood: ['North', 'East', 'South', 'West', 'Old_Town'][place],
      Bldg_Type: ['OneFam', 'Duplex', 'Twnhs'][type],
      Condition_1: ['Norm', 'Artery'][condition],
      Sale_Price: Math.round(
        area * (70 + 10 * place - 8 * type) + 500 * (year - 1900) - 15_000 * condition + between(0, 20_000),
      ),
    };
  });

export const madePatients = () =>
  madeTable(400, ({ between, index }) => {
    const [age, thalach, oldpeak, ca, thal] = [30 + index(45), between(90, 200), between(0, 4), index(4), index(3)];
    const risk = age / 20 - thalach / 40 + oldpeak + ca / 2 + thal + between(-0.5, 0.5);
    return { age, thalach, oldpeak, ca, thal: ['normal', 'fixed', 'reversible'][thal], target: Number(risk > 3.3) };
  });

export const madeFlowers = () =>
  madeTable(150, ({ between }, row) => {
    const species = Math.floor(row / 50);
    const size = between(0, 1);
    return {
      'Sepal.Length': 4.5 + 0.8 * species + size + between(0, 0.3),
      'Sepal.Width': 3 - 0.3 * species + size / 2 + between(0, 0.2),
      'Petal.Length': 1 + 2 * species + size + between(0, 0.3),
      'Petal.Width': 0.1 + 0.8 * species + between(0, 0.4),
      Species: ['setosa', 'versicolor', 'virginica'][species],
    };
  });

/** Sixty lines in three environments, and how closely the lines are related, from a few markers that decide the yield. */
export function madeMaize() {
  const markers = madeTable(60, ({ index }) => Array.from({ length: 8 }, () => index(3) - 1))
    .toObjects()
    .map(Object.values);
  const dot = (a, b) => a.reduce((total, value, at) => total + value * b[at], 0);
  const effects = [0.6, -0.5, 0.4, 0.3, -0.3, 0.2, 0.1, 0];
  const related = (line) => Object.fromEntries(markers.map((other, at) => [`L${at}`, dot(line, other) / 8]));
  return {
    geno: tableFrom(markers.map((line, at) => ({ Line: `L${at}`, ...related(line) }))),
    pheno: madeTable(180, ({ between }, row) => {
      const [line, Env] = [row % 60, 1 + Math.floor(row / 60)];
      return { Line: `L${line}`, Env, Y: dot(markers[line], effects) + Env / 4 + between(-0.3, 0.3) };
    }),
  };
}
