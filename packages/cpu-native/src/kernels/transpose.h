// Transposes short rows in registers, so that each SIMD lane holds one row. `rowsToLines` turns
// rows that are `pitch` elements apart into lines, where line `j` has element `j` of every row.
// `linesToRows` is its inverse.

#pragma once

#include "convert.h"
#include "shuffle.h"

namespace softmax::SOFTMAX_ISA {

// A piece is 128 bits of a row. Rows move in pieces, because shuffles within 128 bits are cheap on
// every instruction set.
template <class T>
constexpr int kPiece = 16 / sizeof(T);

// Reads `Count` elements as one vector, from pieces of `Piece` elements that start `step` elements
// apart.
template <int Count, int Piece, class Element>
SOFTMAX_INLINE Lanes<Element, Count> readPieces(const Element* source, int64_t step) {
  if constexpr (Count == Piece) {
    return readLanes<Piece>(source);
  } else {
    return joined(readPieces<Count / 2, Piece>(source, step),
                  readPieces<Count / 2, Piece>(source + Count / 2 / Piece * step, step));
  }
}

template <int Count, int Piece, class Element>
SOFTMAX_INLINE void writePieces(Element* target, int64_t step, Lanes<Element, Count> lanes) {
  if constexpr (Count == Piece) {
    writeLanes(target, lanes);
  } else {
    constexpr int kHalf = Count / 2;
    writePieces<kHalf, Piece>(target, step, halfOf<0>(lanes));
    writePieces<kHalf, Piece>(target + kHalf / Piece * step, step, halfOf<1>(lanes));
  }
}

// Returns the shuffle index that interleaves two vectors within each piece, `Width` lanes at a
// time, like x86's unpack instructions. `Half` is 0 for the low halves of the pieces and 1 for the
// high halves.
template <class T, int Width, int Half>
constexpr int zipped(int lane) {
  const int within = lane % kPiece<T>;
  return within / Width % 2 * kLanes<T> + lane - within + Half * kPiece<T> / 2 +
         within / Width / 2 * Width + within % Width;
}

template <class T, int Width>
SOFTMAX_INLINE void zip(Vector<T>& a, Vector<T>& b) {
  const Vector<T> low = shuffled<zipped<T, Width, 0>>(a, b);
  b = shuffled<zipped<T, Width, 1>>(a, b);
  a = low;
}

// Transposes the `kPiece × kPiece` matrices that the vectors `v` form in each 128-bit position.
template <class T>
SOFTMAX_INLINE void transposePieces(Vector<T>* v) {
  zip<T, 1>(v[0], v[1]);
  if constexpr (kPiece<T> == 4) {
    zip<T, 1>(v[2], v[3]);
    zip<T, 2>(v[0], v[2]);
    zip<T, 2>(v[1], v[3]);
    std::swap(v[1], v[2]);
  }
}

// Returns which element of the `Length` input vectors goes to lane `lane` of output vector `Which`.
// `ToLines` is true from rows to lines, and false for the way back.
template <int N, int Length, int Which, bool ToLines>
constexpr int sourceOf(int lane) {
  const int element = Which * N + lane;
  return ToLines ? lane * Length + Which : element % Length * N + element / Length;
}

template <int N, auto Source>
constexpr int ofFirstTwo(int lane) {
  return Source(lane) < 2 * N ? Source(lane) : Source(lane) - 2 * N;
}

template <int N, auto Source>
constexpr int withThird(int lane) {
  return Source(lane) < 2 * N ? lane : Source(lane) - N;
}

// Transposes as many rows as a vector has lanes, where each is shorter than a piece. Together they
// fill at most three vectors, so each output takes two shuffles across whole vectors.
template <class T, int Length, bool ToLines, class Read, class Write>
SOFTMAX_INLINE void transposeShort(Read read, Write write) {
  constexpr int N = kLanes<T>;
  Vector<T> in[Length];
  unrolled<Length>([&](int k) SOFTMAX_INLINE_LAMBDA { in[k] = read(k); });
  const auto result = [&]<int Which>() SOFTMAX_INLINE_LAMBDA {
    constexpr auto kSource = sourceOf<N, Length, Which, ToLines>;
    const Vector<T> ofTwo = shuffled<ofFirstTwo<N, kSource>>(in[0], in[1 % Length]);
    write(Which, shuffled<withThird<N, kSource>>(ofTwo, in[2 % Length]));
  };
  [&]<int... Which>(std::integer_sequence<int, Which...>) SOFTMAX_INLINE_LAMBDA {
    (result.template operator()<Which>(), ...);
  }(std::make_integer_sequence<int, Length>{});
}

// Covers `rows` rows of `length` elements, taking as many rows at a time as a vector has
// lanes. Rows shorter than a piece go to `shortRows`, and must have no gaps between them.
// Longer rows go to `piece(row, j)`, where the last piece overlaps the one before it so that
// nothing past the row is touched.
template <class T, class ShortRows, class Piece>
SOFTMAX_INLINE void forEachSquare(int64_t rows, int64_t length, ShortRows shortRows, Piece piece) {
  constexpr int N = kLanes<T>, Q = kPiece<T>;
  const auto all = [&]<int Length>() SOFTMAX_INLINE_LAMBDA {
    for (int64_t row = 0; row < rows; row += N) shortRows.template operator()<Length>(row);
  };
  if (length == 1) return all.template operator()<1>();
  if constexpr (Q == 4) {
    if (length == 2) return all.template operator()<2>();
    if (length == 3) return all.template operator()<3>();
  }
  for (int64_t row = 0; row < rows; row += N) {
    for (int64_t j = 0; j + Q < length; j += Q) piece(row, j);
    piece(row, length - Q);
  }
}

// Copies element `j` of row `r` to `lines[j * rows + r]`. `rows` must be a multiple of the lane
// count.
template <class Stored, class T>
void rowsToLines(const Stored* source, int64_t rows, int64_t length, int64_t pitch, T* lines) {
  constexpr int N = kLanes<T>, Q = kPiece<T>;
  const auto shortRows = [=]<int Length>(int64_t row) SOFTMAX_INLINE_LAMBDA {
    transposeShort<T, Length, true>(
        [=](int k) { return readAs<T>(source + row * Length + k * N); },
        [=](int j, Vector<T> line) { writeLanes(lines + j * rows + row, line); });
  };
  forEachSquare<T>(rows, length, shortRows, [=](int64_t row, int64_t j) SOFTMAX_INLINE_LAMBDA {
    const auto* corner = reinterpret_cast<const Bits<Stored>*>(source) + row * pitch + j;
    Vector<T> v[Q];
    unrolled<Q>([&](int k) SOFTMAX_INLINE_LAMBDA {
      v[k] = widen<T, Stored>(readPieces<N, Q>(corner + k * pitch, Q * pitch));
    });
    transposePieces<T>(v);
    unrolled<Q>([&](int k) { writeLanes(lines + (j + k) * rows + row, v[k]); });
  });
}

// Copies `lines[j * rows + r]` to element `j` of row `r`, converting it to `Stored`.
template <class Stored, class T>
void linesToRows(const T* lines, int64_t rows, int64_t length, int64_t pitch, Stored* target) {
  constexpr int N = kLanes<T>, Q = kPiece<T>;
  const auto shortRows = [=]<int Length>(int64_t row) SOFTMAX_INLINE_LAMBDA {
    transposeShort<T, Length, false>(
        [=](int j) { return read(lines + j * rows + row); },
        [=](int k, Vector<T> values) { writeAs(target + row * Length + k * N, values, N); });
  };
  forEachSquare<T>(rows, length, shortRows, [=](int64_t row, int64_t j) SOFTMAX_INLINE_LAMBDA {
    auto* corner = reinterpret_cast<Bits<Stored>*>(target) + row * pitch + j;
    Vector<T> v[Q];
    unrolled<Q>([&](int k) { v[k] = read(lines + (j + k) * rows + row); });
    transposePieces<T>(v);
    unrolled<Q>([&](int k) SOFTMAX_INLINE_LAMBDA {
      writePieces<N, Q>(corner + k * pitch, Q * pitch, narrow<Stored>(v[k]));
    });
  });
}

}  // namespace softmax::SOFTMAX_ISA
