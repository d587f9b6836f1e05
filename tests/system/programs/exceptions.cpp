/* Throws through frames with destructors while a map pushes the unwinder's tables out of memory. */
#include <iostream>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

static std::map<int, std::string> texts;
static int unwound;

struct Guard {
    ~Guard()
    {
        unwound++;
    }
};

static void descend(int depth, int key)
{
    Guard guard;
    if (depth)
        descend(depth - 1, key);
    else if (key % 2)
        throw std::runtime_error("odd key " + std::to_string(key));
    else
        std::vector<int>(3).at(key + 3) = 1;
}

int main()
{
    for (int round = 0; round < 4; round++) {
        for (int i = 0; i < 200; i++)
            texts[round * 200 + i] = std::string(4000, 'a' + i % 26);
        try {
            descend(10, round);
        } catch (const std::out_of_range &) {
            std::cout << "out of range\n";
        } catch (const std::exception &error) {
            std::cout << error.what() << '\n';
        }
    }
    unsigned sum = 0;
    for (const auto &entry : texts)
        sum = sum * 31 + entry.second.back();
    std::cout << unwound << " frames unwound, sum " << sum << std::endl;
}
