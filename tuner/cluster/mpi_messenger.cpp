// perforate-mpi.so. An MPI error ends the job, which then resumes from its store.
#include <mpi.h>

#include <algorithm>
#include <cstdint>
#include <list>

#include "tuner/cluster/messenger.hpp"

namespace perforate::tuner {
namespace {

class MpiMessenger final : public Messenger {
 public:
  MpiMessenger() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }

  ~MpiMessenger() override {
    if (abandoned_) return;
    for (Sending& sending : outbox_) MPI_Wait(&sending.request, MPI_STATUS_IGNORE);
    MPI_Finalize();
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  void send(int to, int tag, std::string bytes) override {
    std::erase_if(outbox_, [](Sending& sending) {
      int done = 0;
      MPI_Test(&sending.request, &done, MPI_STATUS_IGNORE);
      return done != 0;
    });
    Sending& sending = outbox_.emplace_back(Sending{std::move(bytes), MPI_REQUEST_NULL});
    MPI_Isend(sending.bytes.data(), static_cast<int>(sending.bytes.size()), MPI_BYTE, to, tag,
              MPI_COMM_WORLD, &sending.request);
  }

  std::optional<Letter> poll() override {
    int found = 0;
    MPI_Status status;
    // A probe that finds nothing is what makes Open MPI look at the network.
    for (int attempt = 0; attempt < 2 && found == 0; ++attempt)
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &found, &status);
    if (found == 0) return std::nullopt;
    int size = 0;
    MPI_Get_count(&status, MPI_BYTE, &size);
    Letter letter = {status.MPI_SOURCE, status.MPI_TAG, std::string(size, '\0')};
    MPI_Recv(letter.bytes.data(), size, MPI_BYTE, letter.from, letter.tag, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return letter;
  }

  void broadcast(std::string& bytes) override {
    constexpr std::uint64_t kPiece = 1 << 30;  // MPI counts in int
    std::uint64_t size = bytes.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
    bytes.resize(size);
    for (std::uint64_t done = 0; done < size; done += kPiece)
      MPI_Bcast(bytes.data() + done, static_cast<int>(std::min(kPiece, size - done)), MPI_BYTE, 0,
                MPI_COMM_WORLD);
  }

  void abandon() override { abandoned_ = true; }

 private:
  struct Sending {
    std::string bytes;
    MPI_Request request;
  };

  int rank_ = 0;
  int size_ = 0;
  bool abandoned_ = false;
  std::list<Sending> outbox_;
};

}  // namespace
}  // namespace perforate::tuner

extern "C" perforate::tuner::Messenger* perforate_join_job() {
  return new perforate::tuner::MpiMessenger();
}
