# Debian with what Quire needs to build, run and debug. The source stays outside the image:
#
#   docker build -t quire .
#   docker run --rm -it -v "$PWD:/quire" quire make demo
FROM debian:12
COPY tools/install-packages tools/packages.txt /tmp/tools/
RUN sh /tmp/tools/install-packages run labs programs debug iso extras
WORKDIR /quire
