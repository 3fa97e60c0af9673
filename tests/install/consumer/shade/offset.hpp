#pragma once

constexpr int kOffset = 10;
