#include "peers.h"

#include <Eigen/SVD>
#include <itpp/itcomm.h>
#include <memory>

namespace
{

template <int size> void eigen_svd(const float *matrices, size_t count, float *values)
{
    using Matrix = Eigen::Matrix<std::complex<float>, size, size>;
    const auto *entries = reinterpret_cast<const std::complex<float> *>(matrices);
    for (size_t i = 0; i < count; i++) {
        const Eigen::JacobiSVD<Matrix> svd(Eigen::Map<const Matrix>(entries + i * size * size),
                                           Eigen::ComputeFullU | Eigen::ComputeFullV);
        std::copy_n(svd.singularValues().data(), size, values + i * size);
        asm volatile("" : : "r"(svd.matrixU().data()), "r"(svd.matrixV().data()) : "memory");
    }
}

std::unique_ptr<itpp::LDPC_Code> ldpc;
std::vector<itpp::QLLRvec> ldpc_words;

} // namespace

void peer_eigen_svd(size_t size, const float *matrices, size_t count, float *values)
{
    (size == 2 ? eigen_svd<2> : size == 4 ? eigen_svd<4> : eigen_svd<8>)(matrices, count, values);
}

void peer_sphere_decode(const double *h, const double *received, size_t count, uint8_t *levels)
{
    static itpp::ND_UPAM modem(2, 4);
    const itpp::mat channel(h, 2, 2, true);
    itpp::QLLRvec llrs;
    for (size_t i = 0; i < count; i++) {
        modem.sphere_decoding(itpp::vec(received + 2 * i, 2), channel, 0.3, 100, 2, llrs);
        if (!levels)
            continue;
        const itpp::vec symbols = modem.modulate_bits(llrs < 0);
        for (int k = 0; k < 2; k++)
            levels[2 * i + static_cast<size_t>(k)] =
                static_cast<uint8_t>(std::lrint((symbols(k) * std::sqrt(5) + 3) / 2));
    }
}

void peer_plain_search(const float *points, size_t size, const float *samples, size_t uses,
                       int32_t *labels)
{
    // Two vectors at a time keep their running minima in registers.
    using Floats = float __attribute__((vector_size(32), aligned(4)));
    using Labels = int32_t __attribute__((vector_size(32), aligned(4)));
    constexpr size_t row = PEER_LANES / 8, width = 2;
    const auto *sample = reinterpret_cast<const Floats *>(samples);
    auto *decided = reinterpret_cast<Labels *>(labels);
    for (size_t use = 0; use < uses; use++, sample += 2 * row)
        for (size_t first = 0; first < row; first += width, decided += width) {
            Floats least[width] = {Floats{} + INFINITY, Floats{} + INFINITY};
            Labels best[width] = {}, label = {};
            const Floats *point = reinterpret_cast<const Floats *>(points) + first;
            for (size_t tried = 0; tried < size; tried++, point += 2 * row, label += 1)
                for (size_t i = 0; i < width; i++) {
                    const Floats x = sample[first + i] - point[i],
                                 y = sample[row + first + i] - point[row + i],
                                 distance = x * x + y * y;
                    best[i] = distance < least[i] ? label : best[i];
                    least[i] = distance < least[i] ? distance : least[i];
                }
            decided[0] = best[0];
            decided[1] = best[1];
        }
}

void peer_qam_decode(const double *received, size_t count, double *points)
{
    static const itpp::QAM modem(16);
    const itpp::bvec bits = modem.demodulate_bits(itpp::cvec(
        reinterpret_cast<const std::complex<double> *>(received), static_cast<int>(count)));
    if (points)
        std::copy_n(modem.modulate_bits(bits)._data(), count,
                    reinterpret_cast<std::complex<double> *>(points));
}

size_t peer_simulate(int size, double snr_db, size_t uses)
{
    static const itpp::QAM modem(16);
    const double amplitude = 1 / std::sqrt(size), sigma = std::pow(10, -snr_db / 20);
    itpp::cmat u, v;
    itpp::vec values;
    size_t errors = 0;
    for (size_t use = 0; use < uses; use++) {
        const itpp::cmat h = itpp::randn_c(size, size);
        itpp::svd(h, u, values, v);
        const itpp::bvec bits = itpp::randb(4 * size);
        const itpp::cvec received =
            h * (v * modem.modulate_bits(bits)) * amplitude + sigma * itpp::randn_c(size);
        const itpp::bvec decided = modem.demodulate_bits(
            itpp::elem_div(u.H() * received, itpp::to_cvec(amplitude * values)));
        errors += static_cast<size_t>(itpp::BERC::count_errors(bits, decided));
    }
    return errors;
}

void peer_ldpc_open(const int *shifts, size_t rows, size_t lifting, int iterations,
                    const double *llrs, size_t words)
{
    const int length = 24 * static_cast<int>(lifting);
    const itpp::BLDPC_Parity parity(itpp::imat(shifts, static_cast<int>(rows), 24, true),
                                    static_cast<int>(lifting));
    ldpc = std::make_unique<itpp::LDPC_Code>(&parity);
    ldpc->set_exit_conditions(iterations, true, true);
    for (size_t word = 0; word < words; word++, llrs += length)
        ldpc_words.push_back(ldpc->get_llrcalc().to_qllr(itpp::vec(llrs, length)));
}

void peer_ldpc_decode(size_t word, uint8_t *bits)
{
    static itpp::QLLRvec out;
    ldpc->bp_decode(ldpc_words[word], out);
    for (int i = 0; i < out.size(); i++)
        bits[i] = out[i] < 0;
}
